import { whole } from '../../support/printing.ts';
import { defineExperiment } from '../experiment.ts';

const WORK = [2000, 20_000, 200_000];
const bigLockOverFine = { value: { where: { strategy: 'bkl' } }, over: { where: { strategy: 'fine' } } };

export const server = defineExperiment({
  name: 'server',
  title: 'When does the big lock begin to matter?',
  description:
    'Each request is an interrupt, a call to a server that works, a reply and an acknowledgement. Those hold the big ' +
    'lock for about 3,000 cycles. So it begins to matter once the cores number about the user work divided by that.',
  sweeps: [
    {
      workload: 'server',
      machine: 'haswell',
      strategy: ['bkl', 'fine', 'rtm'],
      cores: [1, 2, 4, 8, 16, 32, 64],
      ops: 40,
      set: { work: WORK },
    },
  ],
  charts: [
    { title: 'Speed-up under the big lock', where: { strategy: 'bkl' }, relative: true, log: 'both' },
    ...WORK.map((work) => ({
      title: `${whole(work)} cycles of work`,
      where: { work },
      series: 'strategy',
    })),
  ],
  claims: [
    {
      says: 'With little user work, the big lock loses on 4 cores',
      each: { work: 2000, cores: 4 },
      ...bigLockOverFine,
      atMost: 0.6,
    },
    {
      says: 'With 20,000 cycles, it is within a sixth up to 4 cores',
      each: { work: 20_000, cores: [1, 2, 4] },
      ...bigLockOverFine,
      atLeast: 0.83,
    },
    { says: 'And it loses on 16', each: { work: 20_000, cores: 16 }, ...bigLockOverFine, atMost: 0.6 },
    {
      says: 'With 200,000 cycles, it is within a tenth up to 32 cores',
      each: { work: 200_000, cores: [8, 32] },
      ...bigLockOverFine,
      atLeast: 0.9,
    },
  ],
  explain: [{ strategy: 'bkl', cores: 16, work: 20_000 }],
});
