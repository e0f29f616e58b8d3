import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { struct, word } from '../machine/struct.ts';
import { freeWhenZero, isZero, type Lock, type LockSetup } from './lock.ts';

const Flag = struct('flag', { held: word('sync') });

/** The one word that all test-and-set locks are made of. They differ only in how they acquire it. */
export interface FlagLock extends Omit<Lock<void>, 'acquire'> {
  /** True if this core got the lock. */
  testAndSet(cpu: Cpu): Task<boolean>;
}

export function flagLock({ memory, name }: LockSetup): FlagLock {
  const flag = memory.allocate(Flag, { name });
  return {
    ...freeWhenZero(flag, Flag.held),
    *testAndSet(cpu) {
      const won = isZero(yield* cpu.exchange(flag, Flag.held, 1));
      yield* won ? cpu.acquireFence() : cpu.count('collisions');
      return won;
    },
    *release(cpu) {
      yield* cpu.releaseFence();
      yield* cpu.store(flag, Flag.held, 0);
    },
  };
}

/** Doubles a mean delay, up to one slot for each core: with that, a crowd of them all would seldom collide. */
export function backOff(delay: number, { slot, cores }: LockSetup): number {
  return Math.min(2 * delay, slot * cores);
}
