import { defineExperiment } from '../experiment.ts';

const disjoint = { elide: true, data: 'private' };
const conflicting = { elide: true, data: 'shared' };

export const elision = defineExperiment({
  name: 'elision',
  title: 'Lock elision',
  description:
    'One lock guards a long critical section. Elided, the section runs as a transaction that only reads the lock. ' +
    'That pays when cores write different data, and not when they write the same.',
  sweeps: [
    {
      workload: 'spinlock',
      machine: 'haswell',
      lock: 'ttas',
      cores: '1-4,6,8',
      set: {
        elide: [false, true],
        data: ['private', 'shared'],
        critical: 1000,
        think: 200,
        distribution: 'uniform',
        lines: 2,
      },
    },
  ],
  repeat: 3,
  charts: [
    { title: 'Critical sections', series: ['elide', 'data'] },
    { title: 'Share of transactions that abort', where: { elide: true }, y: 'abortRate', series: 'data' },
  ],
  claims: [
    {
      says: 'A lock that is really taken serialises even sections that touch different data',
      each: { elide: false, data: 'private' },
      value: { take: 'max' },
      over: { where: { cores: 1 } },
      atMost: 1.3,
    },
    {
      says: 'Elided, they run in parallel',
      each: disjoint,
      value: { where: { cores: 8 } },
      over: { where: { cores: 1 } },
      atLeast: 7.5,
    },
    { says: 'And none aborts', value: { where: disjoint, metric: 'abortRate', take: 'max' }, atMost: 0 },
    {
      says: 'Under real conflicts, transactions abort again and again',
      each: { ...conflicting, cores: 8 },
      value: { metric: 'aborts.conflict' },
      over: { metric: 'operations' },
      atLeast: 3,
    },
    {
      says: 'They fall back on the lock, and lose no update',
      value: { where: { ...conflicting, cores: 8 }, metric: 'fallbacks' },
      atLeast: 1,
    },
    {
      says: 'Elision then gains nothing',
      each: { data: 'shared', cores: 8 },
      value: { where: { elide: true } },
      over: { where: { elide: false } },
      atMost: 1.05,
    },
  ],
  explain: [{ elide: true, cores: 8 }],
});
