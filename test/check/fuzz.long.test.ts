import { arg, defineObjectType, defineSyscall, fail, word } from 'biglock';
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
    const { report, cases, coverage } = fuzz({ strategy, runs: 60 });
    expect([report, cases]).toEqual(['', 60]);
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
    expect(fuzz({ strategy, memory, lock, runs: 8, seed: 2 }).report).toBe('');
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
  const wrongPriority = ['kernel/objects/tcb.ts', /(k\.store\(\w+, Tcb\.priority, )priority/, '$1priority & ~1'];
  const { Fuzzer, campaignOf, catalogOf } = await mutant([wrongPriority]);
  const fuzzer = new Fuzzer(campaignOf({}, catalogOf()), catalogOf());
  const { failedCase, failure } = fuzzer.run(new Array(200).keys());
  const { rule, differences } = fuzzer.explain(failedCase, failure);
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
  [{ memory: 'power' }, /memory model/],
])('refuses %o', (options, message) => {
  expect(() => fuzz(options)).toThrow(message);
});

describe("a plug-in's syscalls", () => {
  const Box = defineObjectType('box', { units: word('sync'), plain: word() });
  const { units, plain } = Box.struct;
  const pluginOf = (handlers) => [
    {
      objectTypes: [Box],
      syscalls: Object.entries(handlers).map(([name, handler]) =>
        defineSyscall({
          name,
          args: { cap: arg.cap('box') },
          exclusive: false,
          handler: (k, { cap }) => handler(k.cpu, cap.object),
        }),
      ),
    },
  ];

  it('are caught testing a word and then changing it, in a case of three syscalls', () => {
    const plugins = pluginOf({
      *Put(cpu, box) {
        yield* cpu.fetchAdd(box, units, 1);
      },
      *Take(cpu, box) {
        if (yield* cpu.load(box, units)) yield* cpu.fetchAdd(box, units, -1);
      },
    });
    const { rule, subject } = fuzz({ strategy: 'fine', plugins }).counterexample;
    expect([rule, subject.case.threads.flatMap(({ calls }) => calls).length, subject.case.caps.length]).toEqual([
      'serialisability',
      3,
      1,
    ]);
  });

  it('are caught in a data race that does no harm, unless the strategy keeps them apart', () => {
    const plugins = pluginOf({ Mark: (cpu, box) => cpu.store(box, plain, 1) });
    expect(fuzz({ strategy: 'fine', plugins }).report).toMatch(
      /data-race: cores . and . race on box#.\.plain\n {2}core . writes/,
    );
    expect(fuzz({ strategy: 'rtm', plugins, runs: 5 })).toMatchObject({ verdict: 'pass' });
  });

  it('get a warning if they never succeed, or never meet another core', () => {
    const plugins = pluginOf({
      *Refuse() {
        return fail('IllegalOperation');
      },
      *Look(cpu, box) {
        return [yield* cpu.load(box, units)];
      },
    });
    const refusal = expect.stringMatching(/^Refuse never succeeded/);
    expect(fuzz({ plugins, runs: 10 }).warnings).toEqual([refusal]);
    expect(fuzz({ plugins, runs: 10, cores: 1 }).warnings).toEqual([
      expect.stringMatching(/^Look never overlapped/),
      refusal,
    ]);
  });
});

it('stops at the runs, if they end before the seconds', () => {
  expect(fuzz({ seconds: 1000, runs: 2 }).cases).toBe(2);
});
