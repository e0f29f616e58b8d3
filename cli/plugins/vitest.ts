// What `import ... from 'biglock/vitest'` loads.
import { instrument } from './instrument.ts';

/** @internal Guarded code imports these. */
export * as __guards from './guards.ts';

const SCRIPT = /\.[cm]?[jt]s$/;
const IMPORTS_BIGLOCK = /\bfrom\s*['"]biglock['"]/;

/** As much of Vite's plug-in interface as is needed, so that the package does not depend on Vite. */
interface VitePlugin {
  name: string;
  enforce: 'pre';
  transform(source: string, id: string): { code: string; map: null } | undefined;
}

/**
 * For `plugins` in vitest.config.ts. In the generators of files that import `biglock`, it reports a loop that has no
 * instruction and never ends, and a generator that is called without `yield*`. `--plugin` does the same by itself.
 */
export function guardSimulatedCode(): VitePlugin {
  return {
    name: 'biglock',
    enforce: 'pre',
    transform(source, id) {
      if (!SCRIPT.test(id) || id.includes('/node_modules/') || !IMPORTS_BIGLOCK.test(source)) return undefined;
      const guarded = instrument(source, { onlyGenerators: true });
      if (guarded === source) return undefined;
      // Imports are hoisted, and at the end this one moves no line.
      return { code: `${guarded}\nimport { __guards } from 'biglock/vitest';\n`, map: null };
    },
  };
}
