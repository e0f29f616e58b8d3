import { definePlugin, defineStrategy } from 'biglock';

const strategy = defineStrategy({
  name: 'my-bkl',
  description: 'one lock round every kernel entry',
  create({ createLock }) {
    const lock = createLock('kernel');
    // Every syscall and every interrupt comes through here.
    return function* enter(entry) {
      const token = yield* lock.acquire(entry.cpu);
      yield* entry.run();
      yield* lock.release(entry.cpu, token);
      // Sends IPIs and switches address space. That changes no kernel
      // object, so the next core need not wait for it.
      yield* entry.finish();
    };
  },
});

export default definePlugin({ strategies: [strategy] });
