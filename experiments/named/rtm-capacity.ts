import { defineExperiment } from '../experiment.ts';

export const rtmCapacity = defineExperiment({
  name: 'rtm-capacity',
  title: 'Transactions that outgrow the cache',
  description:
    "A transaction's writes must stay in L1, which holds 512 lines. First an elided critical section writes more " +
    'and more lines. Then the kernel revokes more and more copies of a cap in one entry, while another core does IPC.',
  sweeps: [
    {
      workload: 'spinlock',
      machine: 'haswell',
      lock: 'ttas',
      cores: 4,
      ops: 10,
      set: { elide: true, data: 'private', lines: [64, 128, 256, 384, 448, 576, 768, 1024] },
    },
    {
      workload: 'revoke',
      machine: 'haswell',
      strategy: 'rtm',
      cores: 2,
      set: { caps: [4, 64, 256, 512, 1024, 2048, 5000] },
      ops: 2,
    },
  ],
  repeat: 3,
  charts: [
    { title: 'Elided critical sections on 4 cores', where: { workload: 'spinlock' }, x: 'lines', log: 'y' },
    {
      title: 'Capacity aborts of the critical section',
      where: { workload: 'spinlock' },
      x: 'lines',
      y: 'aborts.capacity',
    },
    {
      title: 'Capacity aborts in two revocations',
      where: { workload: 'revoke' },
      x: 'caps',
      y: 'aborts.capacity',
      log: 'x',
    },
  ],
  claims: [
    {
      says: 'A write set that fits in L1 commits',
      value: { where: { lines: [64, 256, 448] }, metric: 'abortRate', take: 'max' },
      atMost: 0,
    },
    {
      says: 'A write set that outgrows L1 always ends up under the lock',
      each: { lines: [576, 1024] },
      value: { metric: 'fallbacks' },
      over: { metric: 'operations' },
      atLeast: 0.9,
    },
    {
      says: 'Throughput falls off a cliff there',
      value: { where: { lines: 576 } },
      over: { where: { lines: 448 } },
      atMost: 0.3,
    },
    {
      says: 'A small revocation fits in a transaction',
      value: { where: { caps: 4 }, metric: 'aborts.capacity' },
      atMost: 0,
    },
    {
      says: 'A large revocation aborts for capacity',
      value: { where: { caps: 5000 }, metric: 'aborts.capacity' },
      atLeast: 2,
    },
    {
      says: 'It then takes the big lock, and stays correct',
      value: { where: { caps: 5000 }, metric: 'fallbacks' },
      atLeast: 2,
    },
  ],
  explain: [{ lines: 576 }, { caps: 2048 }],
});
