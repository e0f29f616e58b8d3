import { again } from '../machine/control-flow.ts';
import { NULL, pointer, struct, word } from '../machine/struct.ts';
import { defineStructure } from './structure.ts';

const Stack = struct('stack', { top: pointer('stackNode', 'sync') });
const Node = struct('stackNode', { value: word(), next: pointer('stackNode') });

/**
 * Treiber's stack (1986). It takes no lock, but every operation fights for the one word that points to the top.
 *
 * It never frees a node, as in a language with a garbage collector. If it did, a slow `pop` could read a freed node. Or
 * it could find the same address on top again, and install a `next` that has long gone: the ABA problem.
 */
export const stack = defineStructure({
  name: 'stack',
  description: "Treiber's lock-free stack",
  operations: { push: [[1], [2]], pop: [[]] },
  model() {
    const items: number[] = [];
    return { push: (value) => void items.push(value), pop: () => items.pop() };
  },
  create({ memory }) {
    const head = memory.allocate(Stack, { name: 'stack' });
    return {
      *push(cpu, value) {
        const node = yield* cpu.allocate(Node);
        yield* cpu.store(node, Node.value, value);
        yield* cpu.retry(function* link() {
          const top = yield* cpu.load(head, Stack.top);
          yield* cpu.store(node, Node.next, top);
          // The release keeps both stores above from being seen after the node is.
          if ((yield* cpu.compareExchange(head, Stack.top, top, node, 'release')) !== top) return again();
        });
      },
      pop: (cpu) =>
        cpu.retry(function* unlink() {
          const top = yield* cpu.load(head, Stack.top);
          if (top === NULL) return undefined;
          const next = yield* cpu.load(top, Node.next);
          if ((yield* cpu.compareExchange(head, Stack.top, top, next)) !== top) return again();
          return yield* cpu.load(top, Node.value);
        }),
    };
  },
});
