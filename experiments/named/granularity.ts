import { defineExperiment } from '../experiment.ts';

const SETS = ['set-one-lock', 'set-bucket-locks', 'set-elided', 'set-rcu'];
const sweep = { workload: 'structure', machine: 'xeon', lock: 'mcs', ops: 200 };
const set = { structure: SETS, keys: 64 };

const SPEED_UP = { value: { where: { cores: 16 } }, over: { where: { cores: 1 } } };

export const granularity = defineExperiment({
  name: 'granularity',
  title: 'One hash set, protected in four ways',
  description:
    'The set has 16 buckets and 64 possible keys. One lock allows one operation at a time. A lock for each bucket allows ' +
    'more, but every lookup still writes a lock. An elided lock and RCU let readers write nothing shared. They pay for ' +
    'it when there are writers: with aborts, and with grace periods.',
  sweeps: [
    { ...sweep, cores: [1, 2, 4, 8, 16], set: { ...set, writes: [0, 0.1, 1] } },
    { ...sweep, cores: 8, set: { ...set, writes: [0.02, 0.3, 0.6] } },
  ],
  charts: [
    { title: 'Only lookups', where: { writes: 0 }, series: 'structure', log: 'both' },
    { title: 'One operation in ten writes', where: { writes: 0.1 }, series: 'structure', log: 'both' },
    { title: 'Every operation writes', where: { writes: 1 }, series: 'structure', log: 'both' },
    { title: '8 cores, by the share of writes', where: { cores: 8 }, x: 'writes', series: 'structure', log: 'y' },
  ],
  claims: [
    {
      says: 'Under one lock, 16 cores do less than one',
      each: { structure: 'set-one-lock', writes: [0, 0.1, 1] },
      ...SPEED_UP,
      atMost: 1,
    },
    {
      says: 'With a lock for each bucket they do more, but even lookups get under a third of a linear speed-up',
      each: { structure: 'set-bucket-locks', writes: 0 },
      ...SPEED_UP,
      atLeast: 1.5,
      atMost: 16 / 3,
    },
    {
      says: 'Lookups scale if they write nothing shared: under an elided lock, and with RCU',
      each: { structure: ['set-elided', 'set-rcu'], writes: 0 },
      ...SPEED_UP,
      atLeast: 12,
    },
    {
      says: 'When every operation writes, RCU has lost its lead over the bucket locks',
      each: { cores: [8, 16], writes: 1 },
      value: { where: { structure: 'set-rcu' } },
      over: { where: { structure: 'set-bucket-locks' } },
      atMost: 1.1,
    },
    {
      says: 'The elided lock beats the bucket locks at every share of writes',
      each: { cores: 8, writes: [0, 0.1, 0.3, 1] },
      value: { where: { structure: 'set-elided' } },
      over: { where: { structure: 'set-bucket-locks' } },
      atLeast: 1,
    },
  ],
  explain: [{ structure: ['set-bucket-locks', 'set-elided'], cores: 8, writes: 0.1 }],
});
