import { Console } from 'node:console';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { Writable } from 'node:stream';
import { compileFunction } from 'node:vm';
import * as api from '../../index.ts';
import { exportedPlugin, type Plugin } from '../../plugins/catalog.ts';
import { type CommonJsModule, defaultExportOf } from '../../plugins/default-export.ts';
import * as guards from '../../plugins/guards.ts';
import { CONSOLES } from '../../plugins/guards/natives.ts';
import { InputError } from '../../support/errors.ts';
import { registerSourceMap } from '../source-maps.ts';
import { writeError } from '../streams.ts';
import { asUserError, describeThrown, USER_FILES } from './errors.ts';

/** A user's module as one script. It is plain data, so worker threads run the very code that the main thread read. */
export interface CompiledModule {
  readonly path: string;
  readonly code: string;
  readonly map: string;
  /** Something through which it can reach Node, such as `node:fs`, if there is anything. */
  readonly reaches?: string;
}

/** What a plug-in prints goes to standard error, where it cannot spoil a result. */
const pluginConsole = new Console(
  new Writable({
    write(text: Buffer, _encoding, done) {
      writeError(text.toString());
      done();
    },
  }),
);
CONSOLES.add(pluginConsole);

/** In a block of its own, a module may declare any of the names that it is given again. */
const PROLOGUE = '"use strict";{';

/** Runs a module, and returns its default export. */
export function evaluate({ path, code, map }: CompiledModule): unknown {
  const file = resolve(path);
  const script = `${file}.js`;
  for (const source of registerSourceMap(script, map, dirname(file))) USER_FILES.add(source);
  const module: CommonJsModule = { exports: {} };
  const scope = {
    module,
    exports: module.exports,
    require: createRequire(file),
    console: pluginConsole,
    __biglock: api,
    __guards: guards,
  };
  try {
    const run = compileFunction(`${PROLOGUE}${code}\n}`, Object.keys(scope), {
      filename: script,
      columnOffset: -PROLOGUE.length,
    });
    Reflect.apply(run, undefined, Object.values(scope));
  } catch (thrown) {
    throw asUserError(thrown) ?? new InputError(`${path}: ${describeThrown(thrown)}`);
  }
  return defaultExportOf(module);
}

export const pluginOf = (module: CompiledModule): Plugin => exportedPlugin(evaluate(module), module.path);
