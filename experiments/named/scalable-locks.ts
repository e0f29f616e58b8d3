import { defineExperiment } from '../experiment.ts';
import { FITTED } from '../validation/fitted.ts';
import { COLLAPSES, CONTENDED_RATES, FULL_CONTENTION, SOURCES } from '../validation/published.ts';
import { published } from './references.ts';

const SCALABLE = ['ticket-proportional', 'mcs', 'clh', 'k42'];
const opteron = { workload: 'spinlock', machine: 'opteron48', lock: ['ticket', ...SCALABLE], ops: 100 };
const { critical, think } = COLLAPSES[1];
const collapsing = { think };
const contended = { think: FULL_CONTENTION.think };

export const scalableLocks = defineExperiment({
  name: 'scalable-locks',
  title: 'Scalable locks (Boyd-Wickizer et al., 2012)',
  description:
    'Locks whose hand-over costs the same however many cores wait do not collapse. They do not scale either: one ' +
    'core at a time is still all that the lock admits.',
  sweeps: [
    { ...opteron, cores: [1, 4, 8, 12, 16, 24, 36, 48], set: { critical, think, lines: 0 } },
    { ...opteron, cores: [1, 2, 6, 12, 24, 48], set: FULL_CONTENTION },
  ],
  repeat: 3,
  charts: [
    { title: 'Speed-up where the ticket lock collapses', where: collapsing, series: 'lock', relative: true },
    {
      title: 'Acquisitions under full contention',
      where: { ...contended, cores: [2, 6, 12, 24, 48] },
      series: 'lock',
      references: Object.entries(CONTENDED_RATES).map(([lock, curve]) =>
        published({
          label: `${lock}, published`,
          source: SOURCES.boydWickizer,
          series: { lock },
          curve,
          fitted: (cores) => FITTED.contendedRate(lock, cores),
          convert: (perMillisecond) => 1000 * perMillisecond,
        }),
      ),
    },
  ],
  claims: [
    {
      says: 'The ticket lock collapses',
      each: { ...collapsing, lock: 'ticket' },
      value: { where: { cores: 48 } },
      over: { take: 'max' },
      atMost: 0.2,
    },
    {
      says: 'MCS and CLH keep at least 70% of their peak on 48 cores',
      each: { ...collapsing, lock: ['mcs', 'clh'] },
      value: { where: { cores: 48 } },
      over: { take: 'max' },
      atLeast: 0.7,
    },
    {
      says: 'Every scalable lock avoids the collapse',
      each: { ...collapsing, lock: SCALABLE, cores: 48 },
      value: {},
      over: { where: { lock: 'ticket' } },
      atLeast: 7,
    },
    {
      says: 'It matters little which: they are within a factor of two of each other',
      each: { think: [think, contended.think], cores: 48 },
      value: { where: { lock: SCALABLE }, take: 'max' },
      over: { where: { lock: SCALABLE }, take: 'min' },
      atMost: 2,
    },
    {
      says: 'Most are slower than the ticket lock when uncontended',
      each: { ...contended, lock: ['mcs', 'clh', 'k42'], cores: 1 },
      value: {},
      over: { where: { lock: 'ticket' } },
      atMost: 0.9,
    },
    {
      says: 'Avoiding collapse is not scaling: throughput only levels off',
      each: { ...collapsing, lock: SCALABLE },
      value: { where: { cores: 48 } },
      over: { where: { cores: 24 } },
      atLeast: 0.85,
      atMost: 1.05,
    },
  ],
  explain: [{ ...collapsing, lock: ['ticket', 'mcs'], cores: 48 }],
});
