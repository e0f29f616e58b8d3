import { checkDefinition, describeFunction } from '../../support/definitions.ts';
import { InputError } from '../../support/errors.ts';
import type { Address, KernelState } from '../spec/state.ts';

export interface InvariantTools {
  /** Names an address, as in `endpoint#3`. */
  name(address: Address): string;
  /** The size in bytes of an object of some type. `bits` is that of its cap. */
  sizeOf(type: string, bits: number): number;
}

/** Something that holds between kernel entries. */
export interface Invariant {
  readonly name: string;
  /** Yields a sentence for each thing that is wrong. */
  check(state: KernelState, tools: InvariantTools): Iterable<string>;
  /** @internal The function as it was given. */
  readonly definition?: object;
}

/**
 * Declares an invariant: a generator that yields a sentence for each thing that is wrong with the kernel's state. List
 * it in a plug-in's `invariants` to have `run`, `fuzz` and `check` test it.
 */
export function defineInvariant(name: string, check: Invariant['check']): Invariant {
  if (typeof name !== 'string' || typeof check !== 'function')
    throw new InputError('defineInvariant takes a name and a generator function.');
  checkDefinition('invariant', { name, check }, { check: 'function' });
  function refusal(): InputError {
    const invariant = describeFunction(`Invariant ${name}`, check);
    return new InputError(`${invariant} must be a generator that yields a sentence for each thing that is wrong.`);
  }
  function* problemsIn(state: KernelState, tools: InvariantTools): Iterable<string> {
    const problems = check(state, tools);
    if (typeof problems !== 'object' || !problems?.[Symbol.iterator]) throw refusal();
    const returned: unknown = yield* problems;
    if (typeof returned === 'string' || returned === false) yield returned || `${name} returned false`;
  }
  return { name, check: problemsIn, definition: check };
}

export const hasDuplicates = (items: readonly number[]): boolean => new Set(items).size !== items.length;
