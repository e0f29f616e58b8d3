import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import type { Memory } from '../machine/memory.ts';
import type { Field, Pointer } from '../machine/struct.ts';
import type { Place } from '../machine/topology.ts';
import { checkDefinition } from '../support/definitions.ts';

/** A spinlock in simulated memory. `Token` is whatever `acquire` has to tell `release`, as plain data. */
export interface Lock<Token = unknown> {
  acquire(cpu: Cpu): Task<Token>;
  release(cpu: Cpu, token: Token): Task;
  /** Takes the lock if that needs no wait. Returns the token, or `false` if not. */
  tryAcquire?(cpu: Cpu): Task<Token | false>;
  /** The read side, which any number of cores can hold while none holds the lock itself. */
  acquireRead?(cpu: Cpu): Task<unknown>;
  releaseRead?(cpu: Cpu, token: unknown): Task;
  /** True if nobody holds the lock. It must read a word that any acquisition writes: elision depends on that. */
  isFree(cpu: Cpu): Task<boolean>;
  /** Waits, without writing, until the lock has been free or has changed hands. */
  awaitRelease(cpu: Cpu): Task<unknown>;
}

/** What a lock's `create` returns. Only elision needs `isFree` and `awaitRelease`. */
export type LockMethods<Token = unknown> = Pick<Lock<Token>, 'acquire' | 'release'> & Partial<Lock<Token>>;

/** What `bench.createLock` gives. If the lock has no read side, readers take the lock itself. */
export type CreatedLock = Lock & Required<Pick<Lock, 'acquireRead' | 'releaseRead'>>;

export interface LockSetup {
  readonly memory: Memory;
  readonly cores: number;
  /** Where each core lies in the machine. `check` and `fuzz` put two cores on each socket. */
  readonly places: readonly Place[];
  /** What to call the lock's words in reports. */
  readonly name: string;
  /** The unit for delays, in cycles: by default the time to move a line between cores, and 0 where time is ignored. */
  readonly slot: number;
}

export interface LockDefinition {
  readonly name: string;
  readonly description: string;
  /** Whether it promises first come, first served. */
  readonly fifo: boolean;
  create(setup: LockSetup): LockMethods;
}

/** Declares a lock. `fifo` is false by default. */
export function defineLock<Token>(definition: {
  name: string;
  description: string;
  fifo?: boolean;
  create(setup: LockSetup): LockMethods<Token>;
}): LockDefinition {
  checkDefinition('lock', definition, { description: 'data', fifo: 'data', create: 'function' });
  return { fifo: false, ...definition };
}

export const isZero = (value: number): boolean => value === 0;
export const isNonZero = (value: number): boolean => value !== 0;

/** `isFree` and `awaitRelease` for a lock that is free exactly when one word is 0. */
export function freeWhenZero<Name extends string>(
  at: Pointer<NoInfer<Name>>,
  field: Field<Name>,
): Pick<Lock, 'isFree' | 'awaitRelease'> {
  return {
    *isFree(cpu) {
      return (yield* cpu.load(at, field)) === 0;
    },
    awaitRelease: (cpu) => cpu.spinUntil(at, field, isZero),
  };
}

/** How often in a row a lock may stay on one socket while others wait. The checkers could never get as far as 64. */
export const mostLocalHandovers = ({ slot }: LockSetup): number => (slot === 0 ? 1 : 64);
