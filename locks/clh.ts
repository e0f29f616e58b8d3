import { pointer, struct, word } from '../machine/struct.ts';
import { defineLock, isZero } from './lock.ts';

const Queue = struct('clhQueue', { tail: pointer('clhCell', 'sync') });
const Cell = struct('clhCell', { pending: word('sync') });
const Waiter = struct('clhWaiter', { own: pointer('clhCell'), watched: pointer('clhCell') });

/**
 * The CLH lock, which seL4 uses: each waiter spins on its predecessor's cell, and adopts that cell afterwards. It is
 * fair, with constant traffic and a single atomic, but cells wander between cores.
 *
 *     acquire: own.pending := true; watched := swap(tail, own); while watched.pending
 *     release: own.pending := false; own := watched
 */
export const clh = defineLock<void>({
  name: 'clh',
  description: "Craig, Landin and Hagersten's queue lock",
  fifo: true,
  create({ memory, name, cores }) {
    const queue = memory.allocate(Queue, { name });
    const cells = memory.allocateArray(Cell, cores + 1, { name: `${name}.cells` });
    const waiters = memory.allocateArray(Waiter, cores, { name: `${name}.waiters` });
    memory.write(queue, Queue.tail, cells[cores]);
    waiters.forEach((waiter, core) => memory.write(waiter, Waiter.own, cells[core]));
    return {
      *acquire(cpu) {
        const me = waiters[cpu.id];
        const own = yield* cpu.load(me, Waiter.own);
        yield* cpu.store(own, Cell.pending, 1);
        // Or a successor could see the cell as it was last time, and enter.
        yield* cpu.releaseFence();
        const watched = yield* cpu.exchange(queue, Queue.tail, own);
        yield* cpu.store(me, Waiter.watched, watched);
        yield* cpu.spinUntil(watched, Cell.pending, isZero);
        yield* cpu.acquireFence();
      },
      *release(cpu) {
        const me = waiters[cpu.id];
        yield* cpu.releaseFence();
        yield* cpu.store(yield* cpu.load(me, Waiter.own), Cell.pending, 0);
        yield* cpu.store(me, Waiter.own, yield* cpu.load(me, Waiter.watched));
      },
      *isFree(cpu) {
        return isZero(yield* cpu.load(yield* cpu.load(queue, Queue.tail), Cell.pending));
      },
      *awaitRelease(cpu) {
        yield* cpu.spinUntil(yield* cpu.load(queue, Queue.tail), Cell.pending, isZero);
      },
    };
  },
});
