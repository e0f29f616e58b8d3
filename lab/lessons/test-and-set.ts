import { defineLock, definePlugin, struct, word } from 'biglock';

const Flag = struct('flag', { held: word('sync') });

const lock = defineLock({
  name: 'my-tas',
  description: 'test-and-set',
  create({ memory, name }) {
    const flag = memory.allocate(Flag, { name });
    return {
      *acquire(cpu) {
        // Write 1, and see what was there before.
        while (yield* cpu.exchange(flag, Flag.held, 1));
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
