import { again } from '../machine/cpu.ts';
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
    return {
      ...flag,
      acquire: (cpu) =>
        cpu.retry(function* spin() {
          if (!(yield* flag.testAndSet(cpu))) return again();
        }),
    };
  },
});
