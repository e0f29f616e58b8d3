import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { flagLock } from './flag.ts';
import { defineLock } from './lock.ts';

/**
 * Test-and-set: the cheapest lock when nobody else wants it. Every attempt takes the line for writing, so waiters flood
 * the interconnect and slow the holder too.
 *
 *     while test_and_set(lock) = busy
 */
export const tas = defineLock<void>({
  name: 'tas',
  description: 'test-and-set',
  create(setup) {
    const flag = flagLock(setup);
    function* attempt(cpu: Cpu): Task<Again | void> {
      if (!(yield* flag.testAndSet(cpu))) return again();
    }
    return { ...flag, acquire: (cpu) => cpu.retry<void>(() => attempt(cpu)) };
  },
});
