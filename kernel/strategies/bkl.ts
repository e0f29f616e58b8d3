import type { Lock } from '../../locks/lock.ts';
import type { Task } from '../../machine/instruction.ts';
import { defineStrategy, type KernelEntry } from './strategy.ts';

/** As in seL4, the lock is held until just before the return to user mode. */
export function* enterLocked(lock: Lock, entry: KernelEntry): Task {
  const token = yield* lock.acquire(entry.cpu);
  yield* entry.run();
  yield* entry.finish();
  yield* lock.release(entry.cpu, token);
}

/** The big kernel lock: simple, cheap on one core, and one entry at a time however many cores there are. */
export const bkl = defineStrategy({
  name: 'bkl',
  description: 'one big kernel lock',
  create({ createLock }) {
    const lock = createLock('bkl');
    return (entry) => enterLocked(lock, entry);
  },
});
