import { defineExperiment } from '../experiment.ts';

const FLAT = ['tas-backoff', 'array', 'mcs'];
const OTHERS = ['tas', 'ticket', ...FLAT];

export const mcs = defineExperiment({
  name: 'mcs',
  title: 'List-based queue locks (Mellor-Crummey and Scott, 1991)',
  description:
    'Processors do nothing but acquire and release, so the lock itself is all that is measured. The barriers that ' +
    'MCS needs on a weakly ordered machine are no matter of speed: `biglock check mutex --memory pso` tests those.',
  sweeps: [
    {
      workload: 'spinlock',
      machine: 'symmetry',
      lock: ['ttas', ...OTHERS],
      cores: [1, 2, 4, 6, 9, 12, 15, 18],
      set: { critical: 0, think: 0, lines: 0 },
      ops: 100,
    },
  ],
  repeat: 3,
  charts: [
    { title: 'Elapsed cycles per acquisition', y: 'workload.elapsedPerOp', series: 'lock' },
    { title: 'Bus transactions per acquisition', y: 'missesPerOp', series: 'lock' },
    { title: 'Fairness between cores', y: 'fairness', series: 'lock' },
  ],
  claims: [
    {
      says: 'Test-and-test-and-set grows worst with the number of processors',
      each: { cores: 18 },
      value: { where: { lock: OTHERS }, take: 'min' },
      over: { where: { lock: 'ttas' } },
      atLeast: 1.3,
    },
    {
      says: 'The array lock, exponential backoff and MCS stay about flat',
      each: { lock: FLAT },
      value: { where: { cores: 18 } },
      over: { where: { cores: 6 } },
      atLeast: 0.7,
    },
    {
      says: 'An MCS hand-over costs constant traffic',
      each: { lock: 'mcs' },
      value: { where: { cores: 18 }, metric: 'missesPerOp' },
      over: { where: { cores: 6 }, metric: 'missesPerOp' },
      atMost: 1.05,
    },
    {
      says: 'MCS is first come, first served: nobody waits much longer than the mean',
      each: { lock: 'mcs', cores: 18 },
      value: { metric: 'latency.wait.max' },
      over: { metric: 'latency.wait.mean' },
      atMost: 1.25,
    },
    {
      says: 'Test-and-test-and-set starves most processors',
      value: { where: { lock: 'ttas', cores: 18 }, metric: 'fairness' },
      atMost: 0.5,
    },
    {
      says: 'The queue locks pay more when uncontended',
      each: { lock: ['array', 'mcs'], cores: 1 },
      value: { metric: 'cyclesPerOp' },
      over: { where: { lock: 'tas' }, metric: 'cyclesPerOp' },
      atLeast: 1.2,
    },
  ],
  explain: [{ lock: ['ttas', 'mcs'], cores: 18 }],
});
