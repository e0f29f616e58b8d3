import { bigReaderLock } from '../../locks/big-reader.ts';
import { type Again, again } from '../../machine/control-flow.ts';
import type { Task } from '../../machine/instruction.ts';
import { HeldLocks } from './held-locks.ts';
import { defineStrategy, type KernelEntry } from './strategy.ts';

/**
 * Fine-grained locking. IPC, signals, yields and interrupts take the read side of a big-reader lock, and then a lock on
 * each object. Everything else takes the write side, which is what keeps objects and caps alive under the readers.
 */
export const fine = defineStrategy({
  name: 'fine',
  description: 'a big-reader lock, and a lock on each object',
  create({ memory, cores, createLock }) {
    const kernelLock = bigReaderLock({ memory, cores, name: 'bigReader' }, createLock('bigReader.writers'));

    function* attempt(entry: KernelEntry): Task<boolean | Again> {
      const locks = new HeldLocks(entry.cpu, memory);
      const restart = yield* entry.run(locks);
      yield* locks.releaseAll();
      if (!restart) return true;
      return restart.exclusive ? false : again();
    }

    /** Returns false if the entry turned out to need exclusive access. */
    function* enterShared(entry: KernelEntry): Task<boolean> {
      yield* kernelLock.acquireRead(entry.cpu);
      const done = yield* entry.cpu.retry(() => attempt(entry));
      yield* kernelLock.releaseRead(entry.cpu);
      return done;
    }

    function* enterExclusive(entry: KernelEntry): Task {
      const token = yield* kernelLock.acquireWrite(entry.cpu);
      yield* entry.run();
      yield* kernelLock.releaseWrite(entry.cpu, token);
    }

    return function* enterFineGrained(entry) {
      if (entry.exclusive || !(yield* enterShared(entry))) yield* enterExclusive(entry);
      yield* entry.finish();
    };
  },
});
