import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { backOff, flagLock } from './flag.ts';
import { defineLock } from './lock.ts';

/**
 * On noticing a release, each core waits for a random time, whose mean doubles with each collision. It adapts to the
 * load, but has to collide to learn it. Finding the lock taken is no collision.
 *
 *     while lock = busy or test_and_set(lock) = busy
 *         if the test_and_set failed, double the mean
 *         while lock = busy
 *         delay(random)
 */
export const backoffRelease = defineLock<void>({
  name: 'backoff-release',
  description: 'exponential backoff, after noticing a release',
  create(setup) {
    const flag = flagLock(setup);
    function* attempt(cpu: Cpu, delay: number): Task<Again | void> {
      if (yield* flag.isFree(cpu)) {
        if (yield* flag.testAndSet(cpu)) return;
        delay = backOff(delay, setup);
      }
      yield* flag.awaitRelease(cpu);
      yield* cpu.work(delay, 'uniform');
      return again(delay);
    }
    return { ...flag, acquire: (cpu) => cpu.retry<void>((delay) => attempt(cpu, delay), setup.slot) };
  },
});
