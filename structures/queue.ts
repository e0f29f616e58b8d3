import { again } from '../machine/control-flow.ts';
import { NULL, pointer, struct, word } from '../machine/struct.ts';
import { defineStructure } from './structure.ts';

const End = struct('queueEnd', { node: pointer('queueNode', 'sync') });
const Node = struct('queueNode', { value: word(), next: pointer('queueNode', 'sync') });

/**
 * Michael and Scott's queue (1996). The head points to a dummy node, so the two ends share no word while there are items.
 * The tail may lag one node behind, and whoever notices moves it on. Like the stack, it never frees a node.
 */
export const queue = defineStructure({
  name: 'queue',
  description: "Michael and Scott's lock-free queue",
  operations: { enqueue: [[1], [2]], dequeue: [[]] },
  model() {
    const items: number[] = [];
    return { enqueue: (value) => void items.push(value), dequeue: () => items.shift() };
  },
  create({ memory }) {
    const dummy = memory.allocate(Node, { name: 'dummy' });
    const [head, tail] = ['head', 'tail'].map((name) => memory.allocate(End, { name }));
    for (const end of [head, tail]) memory.write(end, End.node, dummy);
    return {
      *enqueue(cpu, value) {
        const node = yield* cpu.allocate(Node);
        yield* cpu.store(node, Node.value, value);
        yield* cpu.retry(function* link() {
          const last = yield* cpu.load(tail, End.node);
          // The release keeps the value from being seen after the node is.
          const next = yield* cpu.compareExchange(last, Node.next, NULL, node, 'release');
          // The tail must not be seen to move before the link is there.
          yield* cpu.compareExchange(tail, End.node, last, next === NULL ? node : next, 'release');
          if (next !== NULL) return again();
        });
      },
      dequeue: (cpu) =>
        cpu.retry(function* unlink() {
          const first = yield* cpu.load(head, End.node);
          const next = yield* cpu.load(first, Node.next);
          if (next === NULL) return undefined;
          // The head may pass the tail. That does no harm while no node is freed.
          if ((yield* cpu.compareExchange(head, End.node, first, next)) !== first) return again();
          return yield* cpu.load(next, Node.value);
        }),
    };
  },
});
