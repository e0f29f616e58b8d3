import { again } from '../machine/control-flow.ts';
import { type Pointer, struct, word } from '../machine/struct.ts';
import { defineLock, isNonZero } from './lock.ts';

export const ArrayQueue = struct('arrayQueue', { next: word('sync') });
const Place = struct('place', { hasLock: word('sync') });

/**
 * Anderson's array lock: each waiter spins on a line of its own, so a hand-over costs the same however many wait. It
 * needs a line for each core, and does more work than any test-and-set lock when uncontended.
 *
 *     acquire: mine := fetch_and_increment(next) mod P; while not places[mine]; places[mine] := false
 *     release: places[(mine + 1) mod P] := true
 */
export const arrayLock = defineLock<number>({
  name: 'array',
  description: "Anderson's array queue lock",
  fifo: true,
  create({ memory, name, cores }) {
    // A power of two keeps the places in sequence when the counter wraps. The spare one keeps `isFree` exact.
    const size = 2 ** Math.ceil(Math.log2(cores + 1));
    const queue = memory.allocate(ArrayQueue, { name });
    const places = memory.allocateArray(Place, size, { name: `${name}.places` });
    const placeOf = (turn: number): Pointer<'place'> => places[turn % size];
    memory.write(places[0], Place.hasLock, 1);
    return {
      *acquire(cpu) {
        // Or the look at the place could come first, and see it as it was a lap ago.
        const mine = yield* cpu.fetchAdd(queue, ArrayQueue.next, 1, 'acquire');
        yield* cpu.spinUntil(placeOf(mine), Place.hasLock, isNonZero);
        yield* cpu.acquireFence();
        yield* cpu.store(placeOf(mine), Place.hasLock, 0);
        return mine;
      },
      *release(cpu, mine) {
        yield* cpu.releaseFence();
        yield* cpu.store(placeOf(mine + 1), Place.hasLock, 1);
      },
      *isFree(cpu) {
        return (yield* cpu.load(placeOf(yield* cpu.load(queue, ArrayQueue.next)), Place.hasLock)) !== 0;
      },
      *awaitRelease(cpu) {
        // Not the place's flag: whoever takes that place may clear it again before this core looks.
        const next = yield* cpu.load(queue, ArrayQueue.next);
        yield* cpu.retry(function* watch() {
          if (yield* cpu.load(placeOf(next), Place.hasLock)) return;
          if ((yield* cpu.load(queue, ArrayQueue.next)) !== next) return;
          yield* cpu.pause();
          return again();
        });
      },
    };
  },
});
