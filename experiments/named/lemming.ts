import { defineExperiment } from '../experiment.ts';

const waiting = { 'rtm.waitForLock': true };
const hasty = { 'rtm.waitForLock': false };

export const lemming = defineExperiment({
  name: 'lemming',
  title: 'The lemming effect',
  description:
    'Elided critical sections on private data never conflict, but a rare interrupt sends one core to the real lock, ' +
    'which aborts all the others. If they retry at once, they use up their attempts and queue on the lock, and so ' +
    'keep it held for good. If they wait for it to be free, they all go back to running in parallel.',
  sweeps: [
    {
      workload: 'spinlock',
      machine: 'haswell',
      lock: 'mcs',
      cores: '1-4,6,8',
      ops: 500,
      set: {
        'rtm.waitForLock': [true, false],
        elide: true,
        data: 'private',
        critical: 2000,
        think: 200,
        distribution: 'uniform',
        preemptEvery: 500_000,
        preemptFor: 100,
      },
    },
  ],
  repeat: 3,
  charts: [
    { title: 'Critical sections, with and without waiting for the lock', series: 'rtm.waitForLock' },
    { title: 'Real acquisitions', y: 'fallbacks', series: 'rtm.waitForLock' },
  ],
  claims: [
    {
      says: 'Retrying at once, nearly every critical section ends up under the lock',
      each: { ...hasty, cores: 8 },
      value: { metric: 'fallbacks' },
      over: { metric: 'operations' },
      atLeast: 0.8,
    },
    {
      says: 'Then 8 cores do little more than one',
      each: hasty,
      value: { where: { cores: 8 } },
      over: { where: { cores: 1 } },
      atMost: 1.5,
    },
    {
      says: 'Waiting for the lock to be free, almost none does',
      each: { ...waiting, cores: 8 },
      value: { metric: 'fallbacks' },
      over: { metric: 'operations' },
      atMost: 0.02,
    },
    {
      says: 'Then throughput scales',
      each: waiting,
      value: { where: { cores: 8 } },
      over: { where: { cores: 1 } },
      atLeast: 7,
    },
  ],
  explain: [{ cores: 8 }],
});
