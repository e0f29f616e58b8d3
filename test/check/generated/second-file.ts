import { compileFunction } from 'node:vm';
import * as api from 'biglock';
import * as guards from '../../../plugins/guards.ts';
import { instrument } from '../../../plugins/instrument/index.ts';

// A plug-in of two files. Each goes through the pass on its own, so neither knows what the other's code does.

const IMPORT = /import (\{.*?\}) from '(.*?)'/g;
const NAMED_EXPORT = /export (?=(?:const|class|function\*?) (\w+))/g;

/** Runs a module whose imports are in `modules`, and returns its exports. */
function load(source, file, modules) {
  const names = [...source.matchAll(NAMED_EXPORT)].map(([, name]) => name);
  const code = instrument(source, { file })
    .toString()
    .replace(IMPORT, "const $1 = __modules['$2']")
    .replace(NAMED_EXPORT, '')
    .replace('export default', '__exports.default =');
  const body = `'use strict'; const __exports = {}; ${code}\nreturn { ...__exports, ${names.join(', ')} };`;
  return compileFunction(body, ['__modules', '__guards'], { filename: `/my/${file}` })(modules, guards);
}

/** The default export of `main`, which may import from `biglock` and from `./helpers.js`. */
export function pluginOf({ main, helpers }) {
  const helperExports = load(helpers, 'helpers.js', { biglock: api });
  return load(main, 'plugin.js', { biglock: api, './helpers.js': helperExports }).default;
}
