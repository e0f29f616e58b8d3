// Programs in three parts, as Lincheck makes them (Koval and others, 2023). Core 0 makes some calls alone, then every core
// makes some, and then core 0 looks at what is left. Each call is a `random` choice, so a search tries every program of one
// size, and the fuzzer draws some.
import { isNonZero } from '../../locks/lock.ts';
import { again } from '../../machine/control-flow.ts';
import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import { struct, word } from '../../machine/struct.ts';
import { defineScenario } from '../../plugins/scenario.ts';
import { type Call, callsOf, type Structure } from '../../structures/structure.ts';
import { InputError } from '../../support/errors.ts';
import { STRUCTURE } from '../../workloads/bench.ts';
import { parameter } from '../../workloads/parameters.ts';
import { LinearizabilityMonitor } from '../monitors/linearizability.ts';

/** Core 0 tells each other core how many calls to make, and hears when they are made. */
export const Turn = struct('linearizable turn', { calls: word('sync'), isOver: word('sync') });

/** A search's default size is the largest with no more programs than this. */
const MOST_PROGRAMS = 400;
const MOST_CALLS = 24;
const FUZZED_CALLS_PER_CORE = 4;

/** How many calls core 0 makes first, and then how many each core makes. Mirror images are left out. */
function shapesOf(calls: number, cores: number): { before: number; shares: number[] }[] {
  function splits(total: number, parts: number, least: number): number[][] {
    if (parts === 1) return total >= least ? [[total]] : [];
    const firsts = Array.from({ length: total - least + 1 }, (_, index) => least + index);
    return firsts.flatMap((first) => splits(total - first, parts - 1, first).map((rest) => [first, ...rest]));
  }
  const befores = Array.from({ length: calls - cores + 1 }, (_, before) => before);
  return befores.flatMap((before) => splits(calls - before, cores, 1).map((shares) => ({ before, shares })));
}

export function defaultCalls(structure: Structure, cores: number): number {
  const programsOf = (calls: number): number => callsOf(structure).length ** calls * shapesOf(calls, cores).length;
  let calls = cores + 1;
  while (calls < 3 * cores && programsOf(calls + 1) <= MOST_PROGRAMS) calls++;
  return calls;
}

export const linearizable = defineScenario({
  name: 'linearizable',
  description: "the cores call a data structure's operations, and the results must be those of some order of the calls",
  minCores: 1,
  parameters: {
    structure: STRUCTURE,
    calls: parameter.integer('in one program; 0 for a few under check, and 4 for each core under fuzz', 0, {
      max: MOST_CALLS,
    }),
  },
  setUp(bench, values) {
    const { memory, cores } = bench;
    const calls = values.calls || FUZZED_CALLS_PER_CORE * cores;
    if (calls < cores) throw new InputError(`Each of ${cores} cores needs a call, so calls=${calls} is too few.`);
    const { structure, operations } = bench.createStructure(values.structure);
    const samples = callsOf(structure);
    const shapes = shapesOf(calls, cores);
    const turns = memory.allocateArray(Turn, cores, { name: 'turn' });

    /** The fence ends the call: its stores have been seen, and no load of the next call has been made. */
    function* call(cpu: Cpu, { operation, args }: Call): Task<unknown> {
      yield* cpu.note('structure call', { operation, args });
      const result = yield* cpu.issuer.subroutine(() => operations[operation](cpu, ...args));
      yield* cpu.fence();
      yield* cpu.note('structure result', result);
      return result;
    }

    const callAtRandom = (cpu: Cpu, count: number): Task =>
      cpu.retry(function* next(made) {
        if (made === count) return;
        yield* call(cpu, samples[yield* cpu.random(samples.length)]);
        return again(made + 1);
      });

    /** Repeating one call empties a stack or a queue. A call that gives nothing, or only yes or no, has no more to show. */
    function* inspect(cpu: Cpu): Task {
      const chosen = samples[yield* cpu.random(samples.length)];
      for (let count = 0; count < calls; count++) {
        const result = yield* call(cpu, chosen);
        if (result === undefined || typeof result === 'boolean') return;
      }
    }

    function* lead(cpu: Cpu): Task {
      const { before, shares } = shapes[yield* cpu.random(shapes.length)];
      yield* callAtRandom(cpu, before);
      for (let core = 1; core < cores; core++) yield* cpu.store(turns[core], Turn.calls, shares[core]);
      yield* cpu.fence();
      yield* callAtRandom(cpu, shares[0]);
      for (const turn of turns.slice(1)) yield* cpu.spinUntil(turn, Turn.isOver, isNonZero, 'acquire');
    }

    function* first(cpu: Cpu): Task {
      yield* cpu.issuer.subroutine(() => lead(cpu));
      yield* inspect(cpu);
    }

    function* other(cpu: Cpu): Task {
      yield* callAtRandom(cpu, yield* cpu.spinUntil(turns[cpu.id], Turn.calls, isNonZero, 'acquire'));
      yield* cpu.store(turns[cpu.id], Turn.isOver, 1);
    }

    return {
      image: { memory, cores: turns.map((_, core) => (core === 0 ? first : other)) },
      monitors: (machine) => [new LinearizabilityMonitor(machine, structure)],
    };
  },
});
