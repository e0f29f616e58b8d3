import { describe, expect, it } from 'vitest';
import { override } from '../../experiments/override.ts';
import { unexpectedlyInvalid } from '../../experiments/results.ts';
import { run, runExperiment } from '../../experiments/run.ts';
import { expand } from '../../experiments/sweep.ts';
import { catalogOf } from '../../plugins/catalog.ts';

const catalog = catalogOf();
const expanded = (sweep, rest = {}) => expand({ sweeps: [{ workload: 'ipc', cores: 1, ...sweep }], ...rest }, catalog);
const contenders = (sweep) => expanded(sweep).points.map(({ strategy, lock }) => `${strategy}/${lock}`);

describe('a sweep', () => {
  it('multiplies by locks only the strategies that use one', () => {
    expect(contenders({ strategy: 'none,bkl', lock: ['mcs', 'ticket'] })).toEqual([
      'none/null',
      'bkl/mcs',
      'bkl/ticket',
    ]);
  });

  it('has no strategy without a kernel', () => {
    expect(contenders({ workload: 'spinlock', lock: 'mcs' })).toEqual(['null/mcs']);
    expect(() => contenders({ workload: 'spinlock', strategy: 'bkl' })).toThrow(/takes no strategy/);
  });

  it('leaves rtm out on a machine without it and says so, but refuses it when asked', () => {
    expect(contenders({ machine: 'sabre' })).toEqual(['none/null', 'bkl/clh', 'fine/clh']);
    expect(expanded({ machine: 'sabre' }).notes).toEqual([expect.stringMatching(/rtm is left out.*sabre/)]);
    expect(() => expanded({ machine: 'sabre', strategy: 'rtm' })).toThrow(/needs RTM, and sabre has none/);
  });

  it('gives the same points however they are spelt', () => {
    const clean = expanded({ strategy: 'bkl', set: { delay: [32000], layout: 'packed', 'machine.l1.ways': 4 } });
    const typed = { strategy: ' BKL,bkl', set: { Delay: '32_000', LAYOUT: ' Packed', 'Machine.L1.Ways': '4' } };
    expect(expanded({ ...typed, workload: 'IPC', machine: 'Haswell' })).toEqual(clean);
  });

  it('applies machine settings, and records them', () => {
    const { points } = expanded({ strategy: 'bkl', set: { 'machine.l1.ways': '2,4' } }, { seed: 7, repeat: 2 });
    const seen = points.map(({ machine, params, seed }) => [machine.l1.ways, params['machine.l1.ways'], seed]);
    expect(seen).toEqual([
      [2, 2, 7],
      [2, 2, 8],
      [4, 4, 7],
      [4, 4, 8],
    ]);
  });

  it('does not let two machines share a name', () => {
    const sweeps = ['haswell', { extends: 'haswell', gigahertz: 1 }].map((machine) => ({ workload: 'ipc', machine }));
    expect(() => expand({ sweeps }, catalog)).toThrow(/Two different machines/);
  });

  it.each([
    [{ workload: 'icp' }, /Did you mean "ipc"/],
    [{ strategy: 'blk' }, /Did you mean "bkl"/],
    [{ set: { dealy: 1 } }, /Did you mean "delay"/],
    [{ set: { 'machine.l1.way': 1 } }, /Did you mean "machine.l1.ways"/],
    [{ set: { delay: 1, DELAY: 2 } }, /set twice/],
    [{ cores: 1025 }, /from 1 to 1,024/],
    [{ cores: '1-1000', set: { delay: '1-1000' } }, /4,000,000 points, and the limit is 20,000/],
    [{ cores: '1-1024' }, /cores over all its points/],
    [{ cores: 1024, set: { 'machine.l1.bytes': 2 ** 24 } }, /cache lines/],
  ])('refuses %j', (sweep, message) => expect(() => expanded(sweep)).toThrow(message));
});

describe('running in process', () => {
  const sweep = { workload: 'spinlock', cores: 2, ops: 20, set: { distribution: 'uniform' } };

  it('gives the same rows for the same seed, and others for another', () => {
    expect(run(sweep)).toEqual(run(sweep));
    expect(run({ ...sweep, seed: 2 })[0].metrics).not.toEqual(run(sweep)[0].metrics);
  });

  it('sums up the seeds of a point', () => {
    const { rows, summaries } = runExperiment({ name: 'x', ...sweep, repeat: 3, explain: [] });
    const mean = rows.reduce((sum, { metrics }) => sum + metrics.opsPerSecond, 0) / 3;
    expect(summaries).toMatchObject([{ seeds: [1, 2, 3], valid: true }]);
    expect(summaries[0].metrics.opsPerSecond.mean).toBeCloseTo(mean);
    expect(summaries[0].metrics.opsPerSecond.margin).toBeGreaterThan(0);
  });

  it('excuses only the invalid rows that a claim expects', () => {
    const racing = { name: 'x', workload: 'ipc', strategy: 'none', cores: [4, 8], set: { placement: 'shared-server' } };
    const claims = [{ says: 'It breaks', value: { where: { cores: 8 }, metric: 'valid' }, atMost: 0 }];
    const results = runExperiment({ ...racing, claims, explain: [] });
    expect(results.claims[0].verdict).toBe('holds');
    expect(unexpectedlyInvalid(results).map(({ cores }) => cores)).toEqual([4]);
  });
});

describe("changing an experiment's values", () => {
  const ipc = { workload: 'ipc', strategy: ['bkl', 'rtm'], set: { delay: 5 } };
  const original = { name: 'x', repeat: 3, sweeps: [ipc, { workload: 'spinlock' }] };

  it('changes each sweep to which a value applies', () => {
    const { experiment } = override(original, { strategy: ['fine'], set: { DELAY: '9', think: '1' }, ops: 7 }, catalog);
    expect(experiment.repeat).toBe(3);
    expect(experiment.sweeps).toEqual([
      { workload: 'ipc', strategy: ['fine'], set: { DELAY: '9' }, ops: 7 },
      { workload: 'spinlock', set: { think: '1' }, ops: 7 },
    ]);
  });

  it('drops rtm on a machine without it', () => {
    const { experiment, notes } = override(original, { machine: 'sabre' }, catalog);
    expect(experiment.sweeps[0].strategy).toEqual(['bkl']);
    expect(notes).toEqual([expect.stringMatching(/left out/)]);
  });

  it('refuses a setting that no sweep has', () => {
    expect(() => override(original, { set: { thnk: '1' } }, catalog)).toThrow(/Did you mean "think"/);
  });
});
