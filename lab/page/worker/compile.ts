import { transform } from 'sucrase';
import * as api from '../../../index.ts';
import { exportedPlugin, type Plugin } from '../../../plugins/catalog.ts';
import { type CommonJsModule, defaultExportOf } from '../../../plugins/default-export.ts';
import * as guards from '../../../plugins/guards.ts';
import { instrument } from '../../../plugins/instrument/index.ts';
import { InputError } from '../../../support/errors.ts';
import { unknownName } from '../../../support/names.ts';
import { PLUGIN_FILE } from '../../settings.ts';
import { withoutNamespaces } from './namespaces.ts';
import { withoutParameterProperties } from './parameter-properties.ts';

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
    const plain = withoutParameterProperties(withoutNamespaces(instrumented));
    return transform(plain, { transforms: ['typescript', 'imports'], disableESTransforms: true }).code;
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number } };
    throw new InputError(`${PLUGIN_FILE}:${loc?.line ?? 1}: ${message.replace(/ \(\d+:\d+\)$/, '')}`);
  }
}

/** Runs the user's module, and returns its default export. */
export function evaluate(code: string): unknown {
  // In a block of its own, it may declare any of the parameters' names again.
  const script = `(function (module, exports, require, __guards) {"use strict";{${translate(code)}\n}})`;
  // Called under another name, `eval` does not show the script this file's variables.
  const globalEval = eval;
  const run = globalEval(`${script}\n//# sourceURL=${PLUGIN_FILE}`) as (...scope: unknown[]) => void;
  const module: CommonJsModule = { exports: {} };
  run(module, module.exports, require, guards);
  return defaultExportOf(module);
}

export const compilePlugin = (code: string): Plugin => exportedPlugin(evaluate(code), PLUGIN_FILE);
