import * as lab from 'biglock';

const { NULL, pointer, struct, word } = lab;

const Stack = struct('stack', { top: pointer('node', 'sync') });
const Node = struct('node', { value: word(), next: pointer('node') });

const stack = lab.defineStructure({
  name: 'my-stack',
  description: "Treiber's lock-free stack",
  // The arguments that Check tries.
  operations: { push: [[1], [2]], pop: [[]] },
  // What a stack does when its calls come one at a time.
  model() {
    const items: number[] = [];
    return { push: (value) => void items.push(value), pop: () => items.pop() };
  },
  create({ memory }) {
    const at = memory.allocate(Stack, { name: 'stack' });
    return {
      *pop(cpu) {
        for (;;) {
          const top = yield* cpu.load(at, Stack.top);
          if (top === NULL) return undefined;
          const next = yield* cpu.load(top, Node.next);
          const seen = yield* cpu.compareExchange(at, Stack.top, top, next);
          if (seen === top) return yield* cpu.load(top, Node.value);
        }
      },
      *push(cpu, value) {
        const node = yield* cpu.allocate(Node);
        yield* cpu.store(node, Node.value, value);
        for (;;) {
          const top = yield* cpu.load(at, Stack.top);
          yield* cpu.store(node, Node.next, top);
          yield* cpu.releaseFence();
          const seen = yield* cpu.compareExchange(at, Stack.top, top, node);
          if (seen === top) return;
        }
      },
    };
  },
});

export default lab.definePlugin({ structures: [stack] });
