import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import type { Structure } from '../structures/structure.ts';
import { STRUCTURE } from './bench.ts';
import { parameter } from './parameters.ts';
import { defineWorkload } from './workload.ts';

const DRAWS = 10_000;

function* pick<Item>(cpu: Cpu, items: readonly Item[]): Task<Item> {
  return items[yield* cpu.random(items.length)];
}

const writersOf = ({ operations, readOnly }: Structure): string[] =>
  Object.keys(operations).filter((operation) => !readOnly.includes(operation));

export const structure = defineWorkload({
  name: 'structure',
  description: 'one operation on a data structure, chosen at random',
  parameters: {
    structure: STRUCTURE,
    writes: parameter.fraction('the share of operations that write, if the structure has any that only read', 0.2),
    keys: parameter.integer('each argument is a number from 1 to this; 0 for the sample arguments', 0, { max: 1e6 }),
    think: parameter.integer('mean cycles of other work between two operations', 100),
  },
  plan(bench, { structure: name, writes, keys, think }) {
    const { structure: definition, operations } = bench.createStructure(name);
    const writers = writersOf(definition);
    const { readOnly } = definition;

    function* callOneOf(cpu: Cpu, names: readonly string[]): Task {
      const operation = yield* pick(cpu, names);
      const args: number[] = [];
      for (const sample of yield* pick(cpu, definition.operations[operation]))
        args.push(keys > 0 ? 1 + (yield* cpu.random(keys)) : sample);
      yield* operations[operation](cpu, ...args);
    }

    function* work(cpu: Cpu): Task {
      // Or a set that is seldom written would stay empty, and every lookup would be short.
      const filling = writers.length > 0 ? Math.ceil((2 * keys) / bench.cores) : 0;
      for (let count = 0; count < filling; count++) yield* callOneOf(cpu, writers);
      do {
        const wantsToWrite = (yield* cpu.random(DRAWS)) < writes * DRAWS;
        const isWrite = readOnly.length === 0 || (wantsToWrite && writers.length > 0);
        yield* callOneOf(cpu, isWrite ? writers : readOnly);
        yield* cpu.work(think, 'uniform');
      } while (yield* cpu.completeOperation());
    }

    const image = { memory: bench.memory, cores: Array.from({ length: bench.cores }, () => work) };
    return { image, operationCycles: think + 100 * keys };
  },
});
