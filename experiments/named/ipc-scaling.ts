import { haswell } from '../../machine/presets/haswell.ts';
import { defineExperiment, type Reference } from '../experiment.ts';
import { FITTED } from '../validation/fitted.ts';
import { ROUND_TRIPS, SOURCES } from '../validation/published.ts';
import { published } from './references.ts';

const onOneCore = (label: string, strategy: 'none' | 'bkl'): Reference =>
  published({
    label,
    source: SOURCES.sel4bench,
    series: { strategy },
    curve: [[1, ROUND_TRIPS.haswell[strategy]]],
    fitted: () => FITTED.roundTrip('haswell', strategy),
    convert: (cycles) => (haswell.gigahertz * 1e9) / cycles,
  });

export const ipcScaling = defineExperiment({
  name: 'ipc-scaling',
  title: 'Parallel IPC under four kinds of kernel synchronisation',
  description:
    'Each core runs its own client and server, so no two cores share an object. Running with no lock is the upper ' +
    'bound, and is correct only for that reason. RTM makes each kernel entry one transaction, with the big lock as fallback.',
  sweeps: [{ workload: 'ipc', machine: 'haswell', strategy: ['none', 'bkl', 'fine', 'rtm'], cores: '1-8', ops: 100 }],
  charts: [
    {
      title: 'IPC round trips',
      series: 'strategy',
      references: [onOneCore('seL4, uniprocessor', 'none'), onOneCore('seL4, big lock', 'bkl')],
    },
  ],
  claims: [
    {
      says: 'No concurrency control is the upper bound',
      each: { cores: [1, 2, 4, 8] },
      value: { where: { strategy: ['bkl', 'fine', 'rtm'] }, take: 'max' },
      over: { where: { strategy: 'none' } },
      atMost: 1,
    },
    {
      says: 'On one core the big lock is cheap',
      value: { where: { strategy: 'bkl', cores: 1 }, metric: 'cyclesPerOp' },
      over: { where: { strategy: 'none', cores: 1 }, metric: 'cyclesPerOp' },
      atMost: 1.2,
    },
    {
      says: 'On one core fine-grained locking is the slowest',
      value: { where: { strategy: 'fine', cores: 1 } },
      over: { where: { strategy: ['none', 'bkl', 'rtm'], cores: 1 }, take: 'min' },
      atMost: 1,
    },
    {
      says: 'On one core fine-grained locking costs 15 to 40% more than no lock',
      value: { where: { strategy: 'fine', cores: 1 }, metric: 'cyclesPerOp' },
      over: { where: { strategy: 'none', cores: 1 }, metric: 'cyclesPerOp' },
      atLeast: 1.15,
      atMost: 1.4,
    },
    {
      says: 'No lock, fine-grained locks and RTM all scale to 8 cores',
      each: { strategy: ['none', 'fine', 'rtm'] },
      value: { where: { cores: 8 } },
      over: { where: { cores: 1 } },
      atLeast: 7.5,
    },
    {
      says: 'The big lock does not scale',
      value: { where: { strategy: 'bkl' }, take: 'max' },
      over: { where: { strategy: 'bkl', cores: 1 } },
      atMost: 2.5,
    },
    {
      says: 'The big lock gains nothing from more than three cores',
      value: { where: { strategy: 'bkl', cores: [4, 8] }, take: 'max' },
      over: { where: { strategy: 'bkl', cores: 3 } },
      atMost: 1.05,
    },
    {
      says: 'Under 0.1% of transactions abort',
      value: { where: { strategy: 'rtm' }, metric: 'abortRate', take: 'max' },
      atMost: 0.001,
    },
  ],
  explain: [{ strategy: ['bkl', 'rtm'], cores: 8 }],
});
