import { defineLock, definePlugin, struct, word } from 'biglock';

const Flag = struct('flag', { held: word('sync') });
const LONGEST_DELAY = 25600;

const lock = defineLock({
  name: 'my-backoff',
  description: 'test-and-set with exponential backoff',
  create({ memory, name }) {
    const flag = memory.allocate(Flag, { name });
    return {
      *acquire(cpu) {
        let delay = 50;
        while (yield* cpu.exchange(flag, Flag.held, 1)) {
          yield* cpu.work(delay, 'uniform');
          delay = Math.min(2 * delay, LONGEST_DELAY);
        }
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
