import { defineExperiment } from '../experiment.ts';
import { FITTED } from '../validation/fitted.ts';
import { IPC_THROUGHPUTS, SOURCES } from '../validation/published.ts';
import { published } from './references.ts';

const references = IPC_THROUGHPUTS.filter(({ machine }) => machine === 'haswell').map(({ delay, curve }) =>
  published({
    label: `seL4, delay ${delay}`,
    source: SOURCES.sel4bench,
    series: { delay },
    curve,
    fitted: (cores) => FITTED.ipcThroughput(delay, cores),
  }),
);

export const ipcDelay = defineExperiment({
  name: 'ipc-delay',
  title: 'How much user work the big lock needs',
  description:
    "seL4's IPC benchmark under the big lock, with a delay in user mode before each syscall. The lock admits a fixed " +
    'number of entries a second, so the longer the delay, the more cores it takes to reach that ceiling.',
  sweeps: [
    {
      workload: 'ipc',
      machine: 'haswell',
      strategy: 'bkl',
      cores: '1-4,6,8,12,16',
      set: { delay: [500, 2000, 8000, 32_000], spaces: 'shared', layout: 'packed' },
      ops: 100,
    },
  ],
  repeat: 3,
  charts: [
    { title: 'IPC round trips under the big lock', series: 'delay', log: 'y', references },
    { title: 'Speed-up over one core', series: 'delay', relative: true },
  ],
  claims: [
    {
      says: 'With 500 cycles between syscalls, the big lock does not even double its throughput',
      value: { where: { delay: 500 }, take: 'max' },
      over: { where: { delay: 500, cores: 1 } },
      atMost: 2,
    },
    {
      says: 'With 2,000 cycles it keeps up with 4 cores',
      value: { where: { delay: 2000, cores: 4 } },
      over: { where: { delay: 2000, cores: 1 } },
      atLeast: 3.3,
    },
    {
      says: 'With 8,000 cycles it keeps up with 12 cores',
      value: { where: { delay: 8000, cores: 12 } },
      over: { where: { delay: 8000, cores: 1 } },
      atLeast: 11,
    },
    {
      says: 'With 32,000 cycles it keeps up with 16 cores',
      value: { where: { delay: 32_000, cores: 16 } },
      over: { where: { delay: 32_000, cores: 1 } },
      atLeast: 15,
    },
    {
      says: 'The ceiling is the same whatever the delay',
      each: { delay: [2000, 8000] },
      value: { where: { cores: 16 } },
      over: { where: { delay: 500, cores: 16 } },
      atLeast: 0.95,
      atMost: 1.05,
    },
  ],
  explain: [{ delay: [500, 32_000], cores: 16 }],
});
