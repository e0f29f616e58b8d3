import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { backOff, flagLock } from './flag.ts';
import { defineLock } from './lock.ts';

/**
 * Test-and-set with exponential backoff: as cheap as `tas` when uncontended, and about flat under load. It is unfair,
 * since the core that has just released the lock tends to win it again.
 *
 *     while test_and_set(lock) = busy
 *         delay(random)
 *         double the mean
 */
export const tasBackoff = defineLock<void>({
  name: 'tas-backoff',
  description: 'test-and-set with exponential backoff',
  create(setup) {
    const flag = flagLock(setup);
    function* attempt(cpu: Cpu, delay: number): Task<Again | void> {
      if (yield* flag.testAndSet(cpu)) return;
      yield* cpu.work(delay, 'uniform');
      return again(backOff(delay, setup));
    }
    return { ...flag, acquire: (cpu) => cpu.retry<void>((delay) => attempt(cpu, delay), setup.slot) };
  },
});
