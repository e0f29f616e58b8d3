import { transform } from 'sucrase';
import * as api from '../../../index.ts';
import { exportedPlugin, type Plugin } from '../../../plugins/catalog.ts';
import { instrument } from '../../../plugins/instrument/index.ts';
import { InputError } from '../../../support/errors.ts';
import { unknownName } from '../../../support/names.ts';
import { PLUGIN_FILE } from '../../settings.ts';
import * as guards from '../../../plugins/guards.ts';

/** A name that `biglock` does not export would otherwise be `undefined`, and say nothing. */
const strictApi = new Proxy(
  { ...api, __esModule: true },
  {
    get(exported, name): unknown {
      if (typeof name === 'string' && !(name in exported))
        throw unknownName('export of biglock', name, Object.keys(api));
      return Reflect.get(exported, name);
    },
  },
);

function require(name: string): unknown {
  if (name === 'biglock') return strictApi;
  throw new InputError(`The lab can import only from "biglock", and not from "${name}".`);
}

/** Instruments the source, as the command line does, and takes out its types. Every line keeps its number. */
function translate(code: string): string {
  const instrumented = instrument(code, { file: PLUGIN_FILE }).toString();
  try {
    return transform(instrumented, { transforms: ['typescript', 'imports'], disableESTransforms: true }).code;
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number } };
    throw new InputError(`${PLUGIN_FILE}:${loc?.line ?? 1}: ${message.replace(/ \(\d+:\d+\)$/, '')}`);
  }
}

/** Runs the user's module, and returns its plug-in. */
export function compilePlugin(code: string): Plugin {
  const script = `(function (exports, require, __guards) {${translate(code)}\n})\n//# sourceURL=${PLUGIN_FILE}`;
  const exports: { default?: unknown } = {};
  const run = (0, eval)(script) as (...scope: unknown[]) => void;
  run(exports, require, guards);
  return exportedPlugin(exports.default, PLUGIN_FILE);
}
