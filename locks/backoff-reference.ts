import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { backOff, flagLock } from './flag.ts';
import { defineLock } from './lock.ts';

/**
 * Each core polls at random intervals, whose mean doubles whenever the lock is busy. Little traffic under load; the
 * core that has waited longest is the least likely to win.
 *
 *     while lock = busy or test_and_set(lock) = busy
 *         delay(random)
 *         double the mean
 */
export const backoffReference = defineLock<void>({
  name: 'backoff-reference',
  description: 'exponential backoff, after every look at the lock',
  create(setup) {
    const flag = flagLock(setup);
    function* attempt(cpu: Cpu, delay: number): Task<Again | void> {
      if ((yield* flag.isFree(cpu)) && (yield* flag.testAndSet(cpu))) return;
      yield* cpu.work(delay, 'uniform');
      return again(backOff(delay, setup));
    }
    return { ...flag, acquire: (cpu) => cpu.retry<void>((delay) => attempt(cpu, delay), setup.slot) };
  },
});
