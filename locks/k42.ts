import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { NULL, type Pointer, pointer, struct, word } from '../machine/struct.ts';
import { defineLock, freeWhenZero, isNonZero, isZero } from './lock.ts';

/** The lock is itself a node: its `next` is the first waiter, and its `tail` is the last, or itself if none waits. */
const Node = struct('k42Node', {
  tail: pointer('k42Node', 'sync'),
  next: pointer('k42Node', 'sync'),
  waiting: word('sync'),
});
type NodePointer = Pointer<'k42Node'>;

/**
 * K42's variant of MCS: a node is needed only while waiting, so it can live on the stack and the lock has the usual
 * interface. The price is that each new holder copies its place into the lock's contended line.
 *
 *     acquire: if compare_and_swap(lock.tail, nil, lock) return
 *              append me with compare_and_swap; while me.waiting; move me.next into lock.next
 *     release: as MCS, with the lock as the holder's node
 */
export const k42 = defineLock<void>({
  name: 'k42',
  description: "the K42 kernel's MCS lock, which needs no node while held",
  fifo: true,
  create({ memory, name, cores }) {
    const lock = memory.allocate(Node, { name });
    const nodes = memory.allocateArray(Node, cores, { name: `${name}.nodes` });

    /** Joins the queue behind `tail`, or takes the lock if there is none. */
    function* append(cpu: Cpu, me: NodePointer, tail: NodePointer): Task<NodePointer | Again> {
      const found = yield* cpu.compareExchange(lock, Node.tail, tail, tail === NULL ? lock : me);
      return found === tail ? found : again(found);
    }

    function* leaveNode(cpu: Cpu, me: NodePointer): Task {
      let successor = yield* cpu.load(me, Node.next);
      if (successor === NULL) {
        yield* cpu.store(lock, Node.next, NULL);
        yield* cpu.releaseFence();
        if ((yield* cpu.compareExchange(lock, Node.tail, me, lock)) === me) return;
        successor = yield* cpu.spinUntil(me, Node.next, isNonZero);
      }
      yield* cpu.store(lock, Node.next, successor);
    }

    return {
      ...freeWhenZero(lock, Node.tail),
      *acquire(cpu) {
        const me = nodes[cpu.id];
        if ((yield* cpu.compareExchange(lock, Node.tail, NULL, lock)) !== NULL) {
          yield* cpu.store(me, Node.next, NULL);
          yield* cpu.store(me, Node.waiting, 1);
          yield* cpu.releaseFence();
          const predecessor = yield* cpu.retry<NodePointer>((tail) => append(cpu, me, tail as NodePointer), lock);
          if (predecessor !== NULL) {
            yield* cpu.store(predecessor, Node.next, me);
            yield* cpu.spinUntil(me, Node.waiting, isZero);
            yield* leaveNode(cpu, me);
          }
        }
        yield* cpu.acquireFence();
      },
      *release(cpu) {
        yield* cpu.releaseFence();
        let successor = yield* cpu.load(lock, Node.next);
        if (successor === NULL) {
          if ((yield* cpu.compareExchange(lock, Node.tail, lock, NULL)) === lock) return;
          successor = yield* cpu.spinUntil(lock, Node.next, isNonZero);
        }
        yield* cpu.store(successor, Node.waiting, 0);
      },
    };
  },
});
