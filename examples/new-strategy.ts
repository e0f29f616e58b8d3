import { definePlugin, defineStrategy, elide } from 'biglock';

/** Elides the big lock for IPC, which is short, and wastes no transaction on syscalls that may be long. */
export const hybrid = defineStrategy({
  name: 'hybrid',
  description: 'transactions for IPC, and the big lock for the rest',
  needsRtm: true,
  create({ createLock, elision }) {
    const lock = createLock('bkl');
    return function* enter(entry) {
      const committed = !entry.exclusive && (yield* elide(entry.cpu, lock, elision, () => entry.run()));
      if (!committed) {
        const token = yield* lock.acquire(entry.cpu);
        yield* entry.run();
        yield* lock.release(entry.cpu, token);
      }
      yield* entry.finish();
    };
  },
});

export default definePlugin({ strategies: [hybrid] });
