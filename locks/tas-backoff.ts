import { again } from '../machine/cpu.ts';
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
    return {
      ...flag,
      acquire: (cpu) =>
        cpu.retry(function* spin(delay) {
          if (yield* flag.testAndSet(cpu)) return;
          yield* cpu.work(delay, 'uniform');
          return again(backOff(delay, setup));
        }, setup.slot),
    };
  },
});
