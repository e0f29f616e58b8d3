import { defineLock, definePlugin, NULL, pointer, struct, word } from 'biglock';

const Queue = struct('queue', { tail: pointer('node', 'sync') });
const Node = struct('node', {
  next: pointer('node', 'sync'),
  wait: word('sync'),
});

const lock = defineLock<void>({
  name: 'my-mcs',
  description: 'a queue, in which each core spins on its own node',
  fifo: true,
  create({ memory, name, cores }) {
    const queue = memory.allocate(Queue, { name });
    const nodes = memory.allocateArray(Node, cores, { name: 'node' });
    return {
      *acquire(cpu) {
        const me = nodes[cpu.id];
        yield* cpu.store(me, Node.next, NULL);
        yield* cpu.releaseFence();
        const before = yield* cpu.exchange(queue, Queue.tail, me);
        if (before !== NULL) {
          yield* cpu.store(me, Node.wait, 1);
          yield* cpu.releaseFence();
          yield* cpu.store(before, Node.next, me);
          while (yield* cpu.load(me, Node.wait)) yield* cpu.pause();
        }
        yield* cpu.acquireFence();
      },
      *release(cpu) {
        const me = nodes[cpu.id];
        yield* cpu.releaseFence();
        if ((yield* cpu.load(me, Node.next)) === NULL) {
          const tail = yield* cpu.compareExchange(queue, Queue.tail, me, NULL);
          if (tail === me) return;
          // Another core has joined, and is about to link in.
          while ((yield* cpu.load(me, Node.next)) === NULL) yield* cpu.pause();
        }
        yield* cpu.store(yield* cpu.load(me, Node.next), Node.wait, 0);
      },
    };
  },
});

export default definePlugin({ locks: [lock] });
