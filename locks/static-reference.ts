import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { flagLock } from './flag.ts';
import { defineLock } from './lock.ts';

/**
 * Each core polls at a fixed interval of its own. Traffic is bounded even without coherent caches, but a lone waiter
 * with a long interval is slow to notice a release.
 *
 *     while lock = busy or test_and_set(lock) = busy
 *         delay(my slot)
 */
export const staticReference = defineLock<void>({
  name: 'static-reference',
  description: 'a fixed delay for each core, after every look at the lock',
  create(setup) {
    const flag = flagLock(setup);
    function* attempt(cpu: Cpu): Task<Again | void> {
      if ((yield* flag.isFree(cpu)) && (yield* flag.testAndSet(cpu))) return;
      yield* cpu.work((cpu.id + 1) * setup.slot);
      return again();
    }
    return { ...flag, acquire: (cpu) => cpu.retry<void>(() => attempt(cpu)) };
  },
});
