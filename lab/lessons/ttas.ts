import { defineLock, definePlugin, struct, word } from 'biglock';

const Flag = struct('flag', { held: word('sync') });

const lock = defineLock({
  name: 'my-ttas',
  description: 'test-and-test-and-set',
  create({ memory, name }) {
    const flag = memory.allocate(Flag, { name });
    return {
      *acquire(cpu) {
        do {
          // These loads hit in this core's own cache.
          while (yield* cpu.load(flag, Flag.held)) yield* cpu.pause();
        } while (yield* cpu.exchange(flag, Flag.held, 1));
        yield* cpu.acquireFence();
      },
      *release(cpu) {
        yield* cpu.releaseFence();
        yield* cpu.store(flag, Flag.held, 0);
      },
    };
  },
});

export default definePlugin({ locks: [lock] });
