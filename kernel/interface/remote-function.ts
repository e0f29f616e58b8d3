import { checkDefinition } from '../../support/definitions.ts';
import { InputError } from '../../support/errors.ts';
import type { RemoteCode } from '../context.ts';
import type { KernelState } from '../spec/state.ts';

/** What the model of a remote function may use. `thread` is the one that is running on `core`, or 0. */
export interface RemoteModel {
  readonly state: KernelState;
  readonly core: number;
  readonly thread: number;
}

export interface RemoteFunction extends RemoteCode {
  /** What it means. A syscall whose model calls `m.callCores` needs it. */
  model?(m: RemoteModel, words: number[]): number | void;
}

/**
 * Declares a function for `k.callCores` to run on other cores. It gets four words, and may return one. List it in a
 * plug-in's `remoteFunctions`.
 */
export function defineRemoteFunction(definition: RemoteFunction): RemoteFunction {
  checkDefinition('remote function', definition, { handler: 'function', model: 'optional function' });
  const { name, handler, model } = definition;
  if (handler.constructor.name !== 'GeneratorFunction')
    throw new InputError(`The handler of ${name} must be a generator, as in \`*handler(k, words)\`.`);
  if (model?.constructor.name === 'GeneratorFunction')
    throw new InputError(`The model of ${name} is a generator. Write it as a plain function.`);
  return { name, handler, model };
}
