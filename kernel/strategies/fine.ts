import { bigReaderLock } from '../../locks/big-reader.ts';
import { again } from '../../machine/cpu.ts';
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

    /** Returns false if the entry turned out to need exclusive access. */
    function* enterShared(entry: KernelEntry): Task<boolean> {
      const { cpu } = entry;
      yield* kernelLock.acquireRead(cpu);
      const done = yield* cpu.retry(function* attempt() {
        const locks = new HeldLocks(cpu, memory);
        const restart = yield* entry.run(locks);
        yield* locks.releaseAll();
        if (!restart) return true;
        return restart.exclusive ? false : again();
      });
      yield* kernelLock.releaseRead(cpu);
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
