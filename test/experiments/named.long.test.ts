import { expect, test } from 'vitest';
import { bundleOf } from '../check/mutant.ts';

const { catalogOf, expand, EXPERIMENTS, judge, measure } = await bundleOf(
  'experiments/claims.ts',
  'experiments/measure.ts',
  'experiments/named/index.ts',
  'experiments/sweep.ts',
  'plugins/catalog.ts',
);

const catalog = catalogOf();

/** Fewer operations where that is enough, to keep the suite quick. */
const QUICK_OPS = {
  'ipc-scaling': 60,
  'ipc-delay': 40,
  'ipc-sharing': 15,
  preemption: 80,
  anderson: 40,
  mcs: 40,
  collapse: 25,
  'scalable-locks': 25,
  mail: 3,
};

function verdicts(experiment, changes = {}) {
  const sweeps = experiment.sweeps.map((sweep) => ({
    ...sweep,
    ops: QUICK_OPS[experiment.name] ?? sweep.ops,
    set: { ...sweep.set, ...changes },
  }));
  const rows = expand({ sweeps }, catalog).points.map((point) => measure(point, catalog));
  return judge(experiment.claims, rows);
}

test.each(EXPERIMENTS)('every claim of $name holds', (experiment) => {
  expect(experiment.claims.length).toBeGreaterThan(3);
  expect(verdicts(experiment).filter(({ verdict }) => verdict !== 'holds')).toEqual([]);
});

test('the collapse comes from the machine: with a fast directory, its claims fail', () => {
  const collapse = EXPERIMENTS.find(({ name }) => name === 'collapse');
  const fast = {
    'machine.interconnect.transfer': 45,
    'machine.interconnect.sharedRead': 45,
    'machine.interconnect.hop': 0,
  };
  const [suddenFall] = verdicts(collapse, fast);
  expect(suddenFall.verdict).toBe('fails');
});

test.each([
  ['opteron48', 'ticket', 24, 400, 12_100],
  ['opteron48', 'mcs', 12, 0, 0],
  ['symmetry', 'ttas', 8, 100, 500],
  ['haswell', 'ticket', 4, 0, 0],
])(
  'on %s, %s does not lock into phase: a few cycles make little difference',
  (machine, lock, cores, critical, think) => {
    const near = (cycles) => [cycles, cycles + 1, cycles + 3];
    const sweep = {
      workload: 'spinlock',
      machine,
      lock,
      cores,
      ops: 30,
      set: { critical: near(critical), think: near(think) },
    };
    const rates = expand({ sweeps: [sweep] }, catalog).points.map(
      (point) => measure(point, catalog).metrics.opsPerSecond,
    );
    expect(Math.max(...rates) / Math.min(...rates)).toBeLessThan(1.05);
  },
);
