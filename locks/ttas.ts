import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { flagLock } from './flag.ts';
import { defineLock } from './lock.ts';

/**
 * Test-and-test-and-set: waiters spin in their own caches and leave the holder in peace. A release still sets off a
 * stampede, and a core can starve.
 *
 *     while lock = busy or test_and_set(lock) = busy
 */
export const ttas = defineLock<void>({
  name: 'ttas',
  description: 'test-and-test-and-set',
  create(setup) {
    const flag = flagLock(setup);
    function* attempt(cpu: Cpu): Task<Again | void> {
      yield* flag.awaitRelease(cpu);
      if (!(yield* flag.testAndSet(cpu))) return again();
    }
    return { ...flag, acquire: (cpu) => cpu.retry<void>(() => attempt(cpu)) };
  },
});
