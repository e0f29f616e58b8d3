import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { flagLock } from './flag.ts';
import { defineLock } from './lock.ts';

/**
 * On noticing a release, each core waits for a time of its own, so the first one wins without a collision. With few
 * waiters, the lock stands free while empty slots go by.
 *
 *     while lock = busy or test_and_set(lock) = busy
 *         while lock = busy
 *         delay(my slot)
 */
export const staticRelease = defineLock<void>({
  name: 'static-release',
  description: 'a fixed delay for each core, after noticing a release',
  create(setup) {
    const flag = flagLock(setup);
    function* attempt(cpu: Cpu): Task<Again | void> {
      if ((yield* flag.isFree(cpu)) && (yield* flag.testAndSet(cpu))) return;
      yield* flag.awaitRelease(cpu);
      yield* cpu.work(cpu.id * setup.slot);
      return again();
    }
    return { ...flag, acquire: (cpu) => cpu.retry<void>(() => attempt(cpu)) };
  },
});
