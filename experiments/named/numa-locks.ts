import { defineExperiment } from '../experiment.ts';

const AWARE = { lock: ['cohort', 'cna'] };

export const numaLocks = defineExperiment({
  name: 'numa-locks',
  title: 'Locks that know about sockets',
  description:
    'Threads are spread over two sockets, and a line takes three times as long between them as within one. MCS and ' +
    "Linux's qspinlock serve in order of arrival, so the lock and its data keep crossing. The cohort lock and CNA keep " +
    'it on one socket for up to 64 turns, while the other socket waits.',
  sweeps: [
    {
      workload: 'spinlock',
      machine: 'xeon',
      lock: ['qspinlock', 'mcs', 'cohort', 'cna'],
      cores: [1, 2, 4, 8, 12, 16, 24, 32],
      ops: 100,
      set: { lines: 4, distribution: 'uniform', 'machine.pin': 'scatter' },
    },
  ],
  charts: [
    { title: 'What they gain: throughput', series: 'lock' },
    { title: 'What they give up: the longest wait', y: 'latency.wait.max', series: 'lock', log: 'y' },
  ],
  claims: [
    {
      says: 'On 16 threads, both are at least half as fast again as MCS',
      each: { ...AWARE, cores: 16 },
      value: { where: {} },
      over: { where: { lock: 'mcs' } },
      atLeast: 1.5,
    },
    {
      says: 'But their longest wait is at least twice as long',
      each: { ...AWARE, cores: 16 },
      value: { where: {}, metric: 'latency.wait.max' },
      over: { where: { lock: 'mcs' }, metric: 'latency.wait.max' },
      atLeast: 2,
    },
    {
      says: 'Over a whole run, every thread still gets about its share',
      value: { where: { cores: 16 }, metric: 'fairness', take: 'min' },
      atLeast: 0.9,
    },
    {
      says: 'With one thread on each socket there is nothing to gain',
      each: { ...AWARE, cores: 2 },
      value: { where: {} },
      over: { where: { lock: 'mcs' } },
      atMost: 1.15,
    },
  ],
  explain: [{ lock: ['mcs', 'cna'], cores: 16 }],
});
