import { defineLock, definePlugin, struct, word } from 'biglock';

const Flag = struct('flag', { taken: word('sync') });

/** It has no acquire barrier, and breaks in when it has waited for long. */
const hasty = defineLock({
  name: 'hasty',
  create({ memory }) {
    const at = memory.allocate(Flag);
    return {
      *acquire(cpu) {
        const end = (yield* cpu.now()) + 1000;
        while ((yield* cpu.exchange(at, Flag.taken, 1)) && (yield* cpu.now()) < end) yield* cpu.work(10);
      },
      release: (cpu) => cpu.store(at, Flag.taken, 0, 'release'),
    };
  },
});

/** It has no barrier at all. */
const bare = defineLock({
  name: 'bare',
  create({ memory }) {
    const at = memory.allocate(Flag);
    return {
      *acquire(cpu) {
        while (yield* cpu.exchange(at, Flag.taken, 1));
      },
      release: (cpu) => cpu.store(at, Flag.taken, 0),
    };
  },
});

export default definePlugin({ locks: [hasty, bare] });
