import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { NULL, type Pointer, pointer, struct, word } from '../machine/struct.ts';
import { defineLock, freeWhenZero, isNonZero, mostLocalHandovers } from './lock.ts';

const Queue = struct('cnaQueue', { tail: pointer('cnaNode', 'sync') });
const Node = struct('cnaNode', {
  next: pointer('cnaNode', 'sync'),
  /** 0 while it waits. Then 1, plus the hand-overs that the lock has made on this socket. */
  turn: word('sync'),
  socket: word('stable'),
  /** The ends of the secondary queue, which is passed on with the lock. */
  first: pointer('cnaNode'),
  last: pointer('cnaNode'),
});
type NodePointer = Pointer<'cnaNode'>;

/**
 * Dice and Kogan's compact NUMA-aware lock: MCS, but the holder passes the lock to a waiter on its own socket. Those that
 * it skips go on a secondary queue, and come first once the batch is over. It is one word, and as cheap as MCS when
 * uncontended, but not first come, first served.
 */
export const cna = defineLock<number>({
  name: 'cna',
  description: 'an MCS lock that prefers waiters on the same socket',
  create(setup) {
    const { memory, name, cores, places } = setup;
    const queue = memory.allocate(Queue, { name });
    const nodes = memory.allocateArray(Node, cores, { name: `${name}.nodes` });
    nodes.forEach((node, core) => memory.write(node, Node.socket, places[core].socket));

    function* grant(cpu: Cpu, to: NodePointer, turn: number): Task {
      yield* cpu.releaseFence();
      yield* cpu.store(to, Node.turn, turn);
    }

    /** The first waiter on this core's socket, if there is one, and the waiter before that. */
    function* findNeighbour(cpu: Cpu, from: NodePointer): Task<[neighbour: NodePointer, before: NodePointer]> {
      let node = from;
      let before: NodePointer = NULL;
      while (node !== NULL && (yield* cpu.load(node, Node.socket)) !== places[cpu.id].socket) {
        before = node;
        node = yield* cpu.load(node, Node.next);
      }
      return [node, before];
    }

    return {
      ...freeWhenZero(queue, Queue.tail),
      *acquire(cpu) {
        const me = nodes[cpu.id];
        for (const field of [Node.next, Node.first]) yield* cpu.store(me, field, NULL);
        yield* cpu.store(me, Node.turn, 0);
        yield* cpu.releaseFence();
        const predecessor = yield* cpu.exchange(queue, Queue.tail, me);
        if (predecessor !== NULL) yield* cpu.store(predecessor, Node.next, me);
        const turn = predecessor === NULL ? 1 : yield* cpu.spinUntil(me, Node.turn, isNonZero);
        yield* cpu.acquireFence();
        return turn;
      },
      *release(cpu, turn) {
        const me = nodes[cpu.id];
        let first = yield* cpu.load(me, Node.first);
        let last = first === NULL ? first : yield* cpu.load(me, Node.last);
        let successor = yield* cpu.load(me, Node.next);
        if (successor === NULL) {
          yield* cpu.releaseFence();
          // The secondary queue, if there is one, becomes the queue.
          if ((yield* cpu.compareExchange(queue, Queue.tail, me, last)) === me)
            return first === NULL ? undefined : yield* grant(cpu, first, 1);
          successor = yield* cpu.spinUntil(me, Node.next, isNonZero);
        }
        const [neighbour, before] =
          turn > mostLocalHandovers(setup) ? [NULL, NULL] : yield* findNeighbour(cpu, successor);
        // Either way, the secondary queue is followed by the successor, unless that is the neighbour.
        if (first !== NULL && neighbour !== successor) yield* cpu.store(last, Node.next, successor);
        if (neighbour === NULL) return yield* grant(cpu, first || successor, 1);
        if (before !== NULL) {
          yield* cpu.store(before, Node.next, NULL);
          first = first || successor;
          last = before;
        }
        if (first !== NULL) yield* cpu.store(neighbour, Node.first, first);
        if (first !== NULL) yield* cpu.store(neighbour, Node.last, last);
        yield* grant(cpu, neighbour, turn + 1);
      },
    };
  },
});
