import { defineLock, definePlugin, struct, word } from 'biglock';

const Counter = struct('counter', { value: word('sync') });
const PARTITIONS = 4;

/** A ticket lock whose waiters are spread over several lines, so that a release disturbs only a few of them. */
export const partitioned = defineLock<number>({
  name: 'partitioned',
  description: 'a ticket lock with four "now serving" words',
  fifo: true,
  create({ memory, name }) {
    const next = memory.allocate(Counter, { name: `${name}.next` });
    const grants = memory.allocateArray(Counter, PARTITIONS, { name: `${name}.grant` });
    return {
      *acquire(cpu) {
        const mine = yield* cpu.fetchAdd(next, Counter.value, 1);
        while ((yield* cpu.load(grants[mine % PARTITIONS], Counter.value)) !== mine) yield* cpu.pause();
        yield* cpu.acquireFence();
        return mine;
      },
      *release(cpu, mine) {
        yield* cpu.releaseFence();
        yield* cpu.store(grants[(mine + 1) % PARTITIONS], Counter.value, mine + 1);
      },
      // These two are for elision.
      *isFree(cpu) {
        const ticket = yield* cpu.load(next, Counter.value);
        return (yield* cpu.load(grants[ticket % PARTITIONS], Counter.value)) === ticket;
      },
      *awaitRelease(cpu) {
        const ticket = yield* cpu.load(next, Counter.value);
        for (;;) {
          const granted = yield* cpu.load(grants[ticket % PARTITIONS], Counter.value);
          // The difference is signed, since tickets wrap and the grant may have moved on already.
          if (((granted - ticket) | 0) >= 0) return;
          yield* cpu.pause();
        }
      },
    };
  },
});

export default definePlugin({ locks: [partitioned] });
