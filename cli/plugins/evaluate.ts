import { Console } from 'node:console';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { Writable } from 'node:stream';
import { compileFunction } from 'node:vm';
import * as api from '../../index.ts';
import { exportedPlugin, type Plugin } from '../../plugins/catalog.ts';
import { CONSOLES } from '../../plugins/guards/natives.ts';
import { InputError } from '../../support/errors.ts';
import { registerSourceMap } from '../source-maps.ts';
import { writeError } from '../streams.ts';
import { asUserError, describeThrown, USER_FILES } from './errors.ts';
import * as guards from '../../plugins/guards.ts';

/** A user's module as one script. It is plain data, so worker threads run the very code that the main thread read. */
export interface CompiledModule {
  readonly path: string;
  readonly code: string;
  readonly map: string;
  /** Something through which it can reach Node, such as `node:fs`, if there is anything. */
  readonly reaches?: string;
}

/** What a plug-in prints goes to standard error, where it cannot spoil a result. */
const aside = new Console(new Writable({ write: (text: Buffer, _, done) => done(void writeError(text.toString())) }));
CONSOLES.add(aside);

/** Runs a module, and returns its default export. */
export function evaluate({ path, code, map }: CompiledModule): unknown {
  const file = resolve(path);
  const script = `${file}.js`;
  for (const source of registerSourceMap(script, map, dirname(file))) USER_FILES.add(source);
  const module = { exports: {} as { default?: unknown; __esModule?: true } };
  const scope = {
    module,
    exports: module.exports,
    require: createRequire(file),
    console: aside,
    __biglock: api,
    __guards: guards,
  };
  try {
    // In a block of its own, it may declare any of those names again.
    const run = compileFunction(`"use strict";{${code}\n}`, Object.keys(scope), {
      filename: script,
      columnOffset: -14,
    });
    Reflect.apply(run, undefined, Object.values(scope));
  } catch (thrown) {
    throw asUserError(thrown) ?? new InputError(`${path}: ${describeThrown(thrown)}`);
  }
  // CommonJS has no default export but `module.exports` itself.
  const { exports } = module;
  const isCommonJs = !exports?.__esModule && Object.keys(exports ?? {}).length > 0;
  return exports?.default ?? (isCommonJs ? exports : undefined);
}

export const pluginOf = (module: CompiledModule): Plugin => exportedPlugin(evaluate(module), module.path);
