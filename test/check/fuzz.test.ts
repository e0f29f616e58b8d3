import { describe, expect, it } from 'vitest';
import { Fuzzer } from '../../check/fuzz/campaign.ts';
import { campaignOf, fuzz } from '../../check/fuzz/fuzz.ts';
import { replay } from '../../check/replay.ts';
import { catalogOf } from '../../plugins/catalog.ts';
import { bundled, mutant } from './mutant.ts';

const catalog = catalogOf();

describe.each(['bkl', 'fine', 'rtm'])('fuzzing under %s', (strategy) => {
  it('passes, and reaches every syscall and the paths that matter', async () => {
    const { fuzz } = await bundled();
    const { report, cases, coverage } = fuzz({ strategy, runs: 100 });
    expect([report, cases]).toEqual(['', 100]);
    for (const [name, { made }] of Object.entries(coverage.syscalls)) expect(made, name).toBeGreaterThan(0);
    for (const path of ['fastpath', 'slowpath', 'stall', 'fault', 'tick', 'reschedule'])
      expect(coverage.paths[path], path).toBeGreaterThan(0);
    expect(coverage.paths.fallback > 0).toBe(strategy === 'rtm');
  });

  it.each([
    ['sc', 'ticket'],
    ['pso', 'mcs'],
  ])('passes under %s with the %s lock', async (memory, lock) => {
    const { fuzz } = await bundled();
    expect(fuzz({ strategy, memory, lock, runs: 20, seed: 2 }).report).toBe('');
  });
});

describe('fuzzing under none', () => {
  it('fails, in a small case that replays', () => {
    const { verdict, counterexample, report } = fuzz({ strategy: 'none' });
    expect(verdict).toBe('violation');
    const { threads, spare } = counterexample.subject.case;
    expect([...threads.flatMap(({ calls }) => calls), ...spare].length).toBeLessThanOrEqual(6);
    expect(report).toMatch(/core \d.*core \d.*source/);
    expect(report).toMatch(/(thread|runQueue|endpoint|notification)#\d\.\w+.* [\w/-]+\.ts:\d+/);

    const saved = JSON.parse(JSON.stringify(counterexample));
    expect(replay(saved.subject, saved.schedule, catalog)).toEqual(saved);
    expect(replay({ ...saved.subject, strategy: 'bkl', lock: 'clh' }, saved.schedule, catalog)).toBeUndefined();
  });
});

it('draws each case from the seed and its number alone', () => {
  const run = (seed, numbers) => new Fuzzer(campaignOf({ seed }, catalog), catalog).run(numbers);
  expect(run(1, [3, 1, 2])).toEqual(run(1, [1, 2, 3]));
  expect(run(2, [1, 2, 3])).not.toEqual(run(1, [1, 2, 3]));
});

it('shows how the state differs from the model', async () => {
  const wrongPriority = ['kernel/syscalls/thread.ts', /(k\.store\(\w+, Tcb\.priority, )priority/, '$1priority & ~1'];
  const { Fuzzer, campaignOf, catalogOf } = await mutant([wrongPriority]);
  const fuzzer = new Fuzzer(campaignOf({}, catalogOf()), catalogOf());
  const { rule, differences } = fuzzer.shrink(fuzzer.run(new Array(200).keys()).failedCase);
  expect(rule).toMatch(/model|serialisability/);
  expect(differences.map(({ path }) => path)).toContainEqual(expect.stringMatching(/thread#\d\.priority/));
});

it.each([
  [{ runs: 0 }, /The runs must be a whole number from 1/],
  [{ cores: 17 }, /from 1 to 16/],
  [{ strategy: 'fnie' }, /Did you mean "?fine/],
  [{ strategy: ['bkl', 'fine'] }, /Give one strategy by its name/],
  [{ plugin: [] }, /Did you mean "plugins"/],
  [
    { plugins: [{ invariants: [{ name: 'never', check: () => ['it is wrong'] }] }] },
    /never is broken before any thread/,
  ],
  [{ memory: 'arm' }, /memory model/],
])('refuses %o', (options, message) => {
  expect(() => fuzz(options)).toThrow(message);
});
