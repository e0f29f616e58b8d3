import { NULL, pointer, struct, word } from '../machine/struct.ts';
import { defineLock, freeWhenZero, isNonZero, isZero } from './lock.ts';

const Queue = struct('mcsQueue', { tail: pointer('mcsNode', 'sync') });
const Node = struct('mcsNode', { next: pointer('mcsNode', 'sync'), locked: word('sync') });

/**
 * The MCS lock: waiters form a linked list, and each spins on its own node. It is fair, and a hand-over costs constant
 * traffic. An uncontended release needs a second atomic.
 *
 *     acquire: me.next := nil; predecessor := swap(tail, me)
 *              if predecessor ≠ nil: me.locked := true; predecessor.next := me; while me.locked
 *     release: if me.next = nil: if compare_and_swap(tail, me, nil) return; while me.next = nil
 *              me.next.locked := false
 */
export const mcs = defineLock<void>({
  name: 'mcs',
  description: "Mellor-Crummey and Scott's list-based queue lock",
  fifo: true,
  create({ memory, name, cores }) {
    const queue = memory.allocate(Queue, { name });
    const nodes = memory.allocateArray(Node, cores, { name: `${name}.nodes` });
    return {
      ...freeWhenZero(queue, Queue.tail),
      *acquire(cpu) {
        const me = nodes[cpu.id];
        yield* cpu.store(me, Node.next, NULL);
        // Or that store could wipe out a successor's link.
        yield* cpu.releaseFence();
        const predecessor = yield* cpu.exchange(queue, Queue.tail, me);
        if (predecessor !== NULL) {
          yield* cpu.store(me, Node.locked, 1);
          // Or that store could wipe out the hand-over.
          yield* cpu.releaseFence();
          yield* cpu.store(predecessor, Node.next, me);
          yield* cpu.spinUntil(me, Node.locked, isZero);
        }
        yield* cpu.acquireFence();
      },
      *release(cpu) {
        const me = nodes[cpu.id];
        yield* cpu.releaseFence();
        let successor = yield* cpu.load(me, Node.next);
        if (successor === NULL) {
          if ((yield* cpu.compareExchange(queue, Queue.tail, me, NULL)) === me) return;
          // Someone has swapped the tail, and is about to link in.
          successor = yield* cpu.spinUntil(me, Node.next, isNonZero);
        }
        yield* cpu.store(successor, Node.locked, 0);
      },
    };
  },
});
