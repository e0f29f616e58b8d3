import { defineExperiment } from '../experiment.ts';
import { FITTED } from '../validation/fitted.ts';
import { EXIM, SOURCES } from '../validation/published.ts';
import { published } from './references.ts';

const FEW = [1, 12, 24, 36, 48];
const MANY = [1, 12, 24, 30, 34, 36, 38, 40, 42, 44, 48];
const server = { workload: 'mail', machine: 'opteron48' };
const ticket = { lock: 'ticket', table: 'global' };
const mcs = { lock: 'mcs', table: 'global' };

export const mail = defineExperiment({
  name: 'mail',
  title: 'A mail server brought down by one lock',
  description:
    'A synthetic mail server looks up the mount table on every path that it opens. Its proportions are fitted to ' +
    'Exim: the time for a message on one core, and the core count of the collapse. The real Exim had other ' +
    'bottlenecks too, which this one lacks, so the published points lie lower.',
  sweeps: [
    { ...server, lock: 'ticket', cores: MANY },
    { ...server, lock: 'mcs', cores: FEW },
    { ...server, lock: 'ticket', cores: FEW, set: { table: 'per-core' } },
  ],
  repeat: 3,
  charts: [
    {
      title: 'Messages delivered',
      series: ['lock', 'table'],
      references: Object.entries(EXIM).map(([lock, curve]) =>
        published({
          label: `Exim, ${lock}`,
          source: SOURCES.boydWickizer,
          series: { lock, table: 'global' },
          curve,
          fitted: (cores) => FITTED.eximRate(cores) ?? FITTED.eximPeak(cores),
        }),
      ),
    },
  ],
  claims: [
    {
      says: 'With a ticket lock, throughput peaks between 36 and 42 cores',
      value: { where: { ...ticket, cores: MANY }, take: 'peakCores' },
      atLeast: 36,
      atMost: 42,
    },
    {
      says: 'On 48 cores it has lost more than half',
      each: ticket,
      value: { where: { cores: 48 } },
      over: { take: 'max' },
      atMost: 0.5,
    },
    {
      says: 'On 30 cores, waiting for the lock takes under 1% as long as the work',
      each: { ...ticket, cores: 30 },
      value: { metric: 'cycles.waiting' },
      over: { metric: 'cycles.user' },
      atMost: 0.01,
    },
    {
      says: 'On 48 cores it takes longer than all the work',
      each: { ...ticket, cores: 48 },
      value: { metric: 'cycles.waiting' },
      over: { metric: 'cycles.user' },
      atLeast: 1,
    },
    {
      says: 'With MCS there is no collapse',
      each: mcs,
      value: { where: { cores: 48 } },
      over: { take: 'max' },
      atLeast: 0.95,
    },
    {
      says: 'To keep growing, stop sharing: a table for each core scales',
      each: { table: 'per-core' },
      value: { where: { cores: 48 } },
      over: { where: { cores: 1 } },
      atLeast: 45,
    },
  ],
  explain: [{ ...ticket, cores: [30, 48] }],
});
