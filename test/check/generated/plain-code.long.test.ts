import { check } from 'biglock';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { PollingLoop } from '../../../machine/timed/polling-loop.ts';
import { Execution } from '../../../machine/variables/execution.ts';
import { LAB, machineWith } from '../../support/machine.ts';
import { setting } from '../../support/plugin.ts';
import { rowOf } from '../../support/rows.ts';
import { enumerate } from './enumerate.ts';
import { programs, sourceOf } from './programs.ts';

/** For a longer campaign: `PLAIN_CODE_RUNS=5000 npx vitest run plain-code --testTimeout 0`. */
const SETTINGS = { seed: 1, numRuns: Number(process.env.PLAIN_CODE_RUNS ?? 80), unbiased: true };

function explored(pair) {
  const verify = 'verify(view) { globalThis.outcomes.add(words.map((at) => view.read(at, value)).join()); }';
  const plugin = setting(`${sourceOf(pair)} return { image: { memory, cores: [core0, core1] }, ${verify} };`);
  globalThis.outcomes = new Set();
  // More jumps than these programs can use, so the enumerator needs no bound.
  const { verdict, counterexample, report } = check('mine', { memory: 'sc', clockJumps: 9, plugins: [plugin] });
  if (verdict === 'pass') return [...globalThis.outcomes].sort();
  return counterexample?.rule === 'livelock' ? 'stuck' : report;
}

const agrees = fc.property(programs, (pair) => {
  const outcomes = explored(pair);
  expect(outcomes, sourceOf(pair)).toEqual(enumerate(pair));
});

it('check finds the outcomes and the hangs that a brute-force enumerator does', () => {
  fc.assert(agrees, SETTINGS);
});

it('draws programs that hang, and programs with several outcomes', () => {
  const found = fc.sample(programs, { ...SETTINGS, numRuns: 80 }).map(enumerate);
  expect(found).toContain('stuck');
  expect(found.filter((outcomes) => outcomes !== 'stuck' && outcomes.length > 1).length).toBeGreaterThan(3);
});

it('catches a check that leaves variables out of the state of a loop', ({ onTestFinished }) => {
  const blind = vi.spyOn(Execution.prototype, 'stateSince').mockReturnValue({ key: '', parts: [] });
  onTestFinished(() => blind.mockRestore());
  expect(fc.check(agrees, { ...SETTINGS, numRuns: 200, endOnFailure: true }).failed).toBe(true);
});

const machines = fc.constantFrom(
  machineWith({ interconnect: { jitter: 9 } }),
  machineWith({ interconnect: { kind: 'bus', jitter: 3 }, l1: { bytes: 128, ways: 2 } }),
  LAB,
);

/** Four cores run the programs again and again, while a fifth changes the words so that no loop waits for good. */
const sameRows = fc.property(programs, machines, fc.nat(), fc.boolean(), (pair, machine, seed, preempted) => {
  const plugin = setting(`${sourceOf(pair)}
    const repeating = (program) => function* (cpu) {
      do yield* program(cpu); while (yield* cpu.completeOperation());
      yield* cpu.fetchAdd(x, value, 1);
    };
    function* stir(cpu) {
      while ((yield* cpu.load(x, value)) < 4) {
        yield* cpu.work(1500, 'exponential');
        yield* cpu.store(words[yield* cpu.random(2)], value, yield* cpu.random(3));
      }
    }
    const cores = [...[core0, core1, core0, core1].map(repeating), stir];
    return { image: { memory, cores }, workers: 4, preemption: ${preempted} ? { every: 3000, duration: 400 } : undefined };`);
  const point = { plugins: [plugin], machine, seed, cores: 5, ops: 4, params: { 'engine.watchdog': 30_000 } };
  const [fast, plain] = [{}, { memoise: false, runAhead: false }].map((options) =>
    rowOf('mine', { ...point, options }),
  );
  // The metrics of an invalid run mean nothing.
  expect(fast.valid ? fast : fast.violation, sourceOf(pair)).toEqual(plain.valid ? plain : plain.violation);
});

it('timed rows are the same with and without shortcuts', ({ onTestFinished }) => {
  const skip = vi.spyOn(PollingLoop.prototype, 'skipTo');
  onTestFinished(() => skip.mockRestore());
  fc.assert(sameRows, SETTINGS);
  expect(skip.mock.calls.length).toBeGreaterThan(100);
});

it('catches a core that skips too far', ({ onTestFinished }) => {
  const { skipTo } = PollingLoop.prototype;
  const hasty = vi.spyOn(PollingLoop.prototype, 'skipTo').mockImplementation(function (now) {
    return skipTo.call(this, now + 1);
  });
  onTestFinished(() => hasty.mockRestore());
  expect(fc.check(sameRows, { ...SETTINGS, numRuns: 200, endOnFailure: true }).failed).toBe(true);
});
