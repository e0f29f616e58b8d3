import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { byteOf, halfOf, NULL, pointer, struct, word } from '../machine/struct.ts';
import { defineLock, freeWhenZero, isNonZero, isZero } from './lock.ts';

const Lock = struct('qspinlock', { value: word('sync') });
const Node = struct('qspinlockNode', { next: pointer('qspinlockNode', 'sync'), isFirst: word('sync') });
const locked = byteOf(Lock.value, 0);
const pending = byteOf(Lock.value, 1);
/** The tail is the number of the last core in the queue, plus 1. */
const lockedAndPending = halfOf(Lock.value, 0);
const tail = halfOf(Lock.value, 1);
const LOCKED = 1;
const PENDING = 0x100;

/**
 * Linux's queued spinlock: one word, released with one store, and a queue like MCS behind it. The first waiter needs no
 * node, and sets the pending byte. Only that one and the head of the queue ever spin on the word.
 *
 *     acquire: if compare_and_swap(value, 0, LOCKED) return
 *              if nobody waits: pending := true; while locked; (locked, pending) := (true, false); return
 *              join the queue; wait to be first; while locked or pending; locked := true; make the next one first
 *     release: locked := false
 */
export const qspinlock = defineLock<void>({
  name: 'qspinlock',
  description: "Linux's queued spinlock",
  create({ memory, name, cores }) {
    const lock = memory.allocate(Lock, { name });
    const nodes = memory.allocateArray(Node, cores, { name: `${name}.nodes` });

    /** False if another core was waiting after all. */
    function* waitAsPending(cpu: Cpu): Task<boolean> {
      const found = yield* cpu.fetchOr(lock, Lock.value, PENDING);
      if (found & ~LOCKED) {
        if (!(found & PENDING)) yield* cpu.store(lock, pending, 0);
        return false;
      }
      if (found) yield* cpu.spinUntil(lock, locked, isZero);
      yield* cpu.acquireFence();
      yield* cpu.store(lock, lockedAndPending, LOCKED);
      return true;
    }

    function* waitInQueue(cpu: Cpu): Task {
      const me = nodes[cpu.id];
      yield* cpu.store(me, Node.next, NULL);
      yield* cpu.store(me, Node.isFirst, 0);
      // Before both the swap and the link, or those stores could wipe out a neighbour's.
      yield* cpu.releaseFence();
      const last = yield* cpu.exchange(lock, tail, cpu.id + 1);
      if (last !== 0) {
        yield* cpu.store(nodes[last - 1], Node.next, me);
        yield* cpu.spinUntil(me, Node.isFirst, isNonZero);
        // Or the next spin could see the lock as it was before the predecessor took it.
        yield* cpu.acquireFence();
      }
      const found = yield* cpu.spinUntil(lock, Lock.value, (value) => (value & (LOCKED | PENDING)) === 0);
      yield* cpu.acquireFence();
      const isLast = found >>> 16 === cpu.id + 1;
      if (isLast && (yield* cpu.compareExchange(lock, Lock.value, found, LOCKED)) === found) return;
      yield* cpu.store(lock, locked, 1);
      const successor = yield* cpu.spinUntil(me, Node.next, isNonZero);
      yield* cpu.releaseFence();
      yield* cpu.store(successor, Node.isFirst, 1);
    }

    return {
      ...freeWhenZero(lock, Lock.value),
      *acquire(cpu) {
        const found = yield* cpu.compareExchange(lock, Lock.value, 0, LOCKED);
        if (found === 0) yield* cpu.acquireFence();
        else if (found !== LOCKED || !(yield* waitAsPending(cpu))) yield* waitInQueue(cpu);
      },
      *release(cpu) {
        yield* cpu.releaseFence();
        yield* cpu.store(lock, locked, 0);
      },
    };
  },
});
