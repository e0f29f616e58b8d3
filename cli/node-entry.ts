// What `import ... from 'biglock'` loads under Node: the public API, with violations that name TypeScript lines.
import { mapStacksToSource, rewriteStacks } from './source-maps.ts';

export * from '../index.ts';

mapStacksToSource();
rewriteStacks();
