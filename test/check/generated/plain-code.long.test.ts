import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { Execution } from '../../../machine/variables/execution.ts';
import { LAB, machineWith } from '../../support/machine.ts';
import { rowOf } from '../../support/rows.ts';
import { disagreement } from './compare.ts';
import { enumerate } from './enumerate.ts';
import { hasModuleVariable, pairs } from './programs.ts';
import { pluginOf } from './second-file.ts';
import { filesOf, listingOf } from './source.ts';

/** For a longer campaign: `PLAIN_CODE_RUNS=5000 npm run test:long -- plain-code --testTimeout 0`. */
const SETTINGS = { seed: 1, numRuns: Number(process.env.PLAIN_CODE_RUNS ?? 200), unbiased: true };

const sample = fc.sample(pairs, { ...SETTINGS, numRuns: 200 });

it('check finds the outcomes, the hangs and the exceptions that a brute-force enumerator does', () => {
  const agrees = fc.property(pairs, (pair) => {
    const problem = disagreement(pair);
    if (problem) throw new Error(problem);
  });
  fc.assert(agrees, SETTINGS);
});

it('draws programs that hang, programs that throw, and programs with several outcomes', () => {
  const found = sample.map(enumerate);
  const sound = found.filter(({ canHang, canThrow }) => !canHang && !canThrow);
  expect(found.filter(({ canHang }) => canHang).length).toBeGreaterThan(3);
  expect(found.filter(({ canThrow }) => canThrow).length).toBeGreaterThan(3);
  expect(sound.filter(({ outcomes }) => outcomes.length > 1).length).toBeGreaterThan(30);
});

it('catches a check that leaves variables out of the state of a loop', () => {
  function disagreementWhenBlind(pair) {
    const blind = vi.spyOn(Execution.prototype, 'stateSince').mockReturnValue({ key: '', parts: [] });
    try {
      return disagreement(pair);
    } finally {
      blind.mockRestore();
    }
  }
  // Only a program that is right without the fault shows that the fault was caught.
  expect(sample.some((pair) => disagreementWhenBlind(pair) && !disagreement(pair))).toBe(true);
});

const machines = fc.constantFrom(
  machineWith({ interconnect: { jitter: 9 } }),
  machineWith({ interconnect: { kind: 'bus', jitter: 3 }, l1: { bytes: 128, ways: 2 } }),
  LAB,
);

/** Four cores run the programs again and again, while a fifth changes the words so that no loop waits for good. */
const workload = (preempted) => `const finished = memory.allocate(Cell);
  const repeating = (program) => function* (cpu) {
    do yield* program(cpu); while (yield* cpu.completeOperation());
    yield* cpu.fetchAdd(finished, value, 1);
  };
  function* stir(cpu) {
    while ((yield* cpu.load(finished, value)) < 4) {
      yield* cpu.work(1500, 'exponential');
      yield* cpu.store(words[yield* cpu.random(2)], value, yield* cpu.random(3));
    }
  }
  const cores = [...[core0, core1, core0, core1].map(repeating), stir];
  return { image: { memory, cores }, workers: 4, preemption: ${preempted} ? { every: 3000, duration: 400 } : undefined };`;

/** Two cores run each program here, and would talk through such a variable, where no shortcut can see it. */
const timedPairs = pairs.filter((pair) => !hasModuleVariable(pair));

function timedResult(files, point) {
  // Loaded afresh, so that no run begins with what another left in the module's variables.
  const row = rowOf('mine', { ...point, plugins: [pluginOf(files)] });
  if (row.valid) return row;
  // The metrics of an invalid run mean nothing. If several cores are about to throw, one that runs ahead does so first.
  return row.violation.replace(/^(exception: .*) \(core .*\)$/, '$1');
}

it('timed rows are the same with and without shortcuts', () => {
  const sameRows = fc.property(timedPairs, machines, fc.nat(), fc.boolean(), (pair, machine, seed, preempted) => {
    const files = filesOf(pair, workload(preempted));
    const point = { machine, seed, cores: 5, ops: 4, params: { 'engine.watchdog': 30_000 } };
    const fast = timedResult(files, point);
    const plain = timedResult(files, { ...point, options: { memoise: false, runAhead: false } });
    expect(fast, listingOf(files)).toEqual(plain);
  });
  fc.assert(sameRows, SETTINGS);
});
