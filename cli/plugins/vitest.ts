// What `import ... from 'biglock/vitest'` loads.
import { basename } from 'node:path';
import { instrument } from '../../plugins/instrument/index.ts';

/** @internal Guarded code imports these. */
export * as __guards from '../../plugins/guards.ts';

const SCRIPT = /\.[cm]?[jt]s$/;
const MAY_BE_SIMULATED = /\bfrom\s*['"]biglock['"]|\byield\s*\*/;

/** As much of Vite's plug-in interface as is needed, so that the package does not depend on Vite. */
interface VitePlugin {
  name: string;
  enforce: 'pre';
  transform(source: string, id: string): { code: string; map: string } | undefined;
}

/**
 * For `plugins` in vitest.config.ts. It instruments the files that import `biglock` or use `yield*`, as `--plugin`
 * does: plain loops get verdicts, and state outside simulated memory is handled or refused.
 */
export function guardSimulatedCode(): VitePlugin {
  return {
    name: 'biglock',
    enforce: 'pre',
    transform(source, id) {
      if (!SCRIPT.test(id) || id.includes('/node_modules/') || !MAY_BE_SIMULATED.test(source)) return undefined;
      const guarded = instrument(source, { file: basename(id), hasTests: true });
      // Imports are hoisted, and at the end this one moves no line.
      const code = `${guarded.toString()}\nimport { __guards } from 'biglock/vitest';\n`;
      return { code, map: JSON.stringify(guarded.map) };
    },
  };
}
