import { defineExperiment } from '../experiment.ts';

const PREEMPTION = 'kernel.preemption';
const worst = (where: Record<string, string | number>) => ({ where, metric: 'latency.interrupt.max' });

export const latency = defineExperiment({
  name: 'latency',
  title: "One core's long operation holds up the others' interrupts",
  description:
    'Core 0 revokes more and more copies of a cap, while a device on each other core wakes a driver. seL4 lets a ' +
    "revoke give way to its own core's interrupts (local), but not to cores that wait for the lock (lock-aware).",
  sweeps: [
    {
      workload: 'latency',
      machine: 'haswell',
      strategy: ['bkl', 'fine', 'rtm'],
      cores: 3,
      ops: 4,
      set: { caps: [1000, 3000, 10_000], [PREEMPTION]: ['off', 'local', 'lock-aware'] },
    },
  ],
  charts: [
    {
      title: 'The worst interrupt latency under the big lock',
      where: { strategy: 'bkl' },
      x: 'caps',
      y: 'latency.interrupt.max',
      log: 'both',
    },
    {
      title: 'The worst latency, by strategy',
      where: { [PREEMPTION]: ['local', 'lock-aware'] },
      x: 'caps',
      y: 'latency.interrupt.max',
      log: 'both',
    },
    {
      title: 'What giving way costs the revoke',
      where: { strategy: 'bkl' },
      x: 'caps',
      y: 'latency.revoke.mean',
      log: 'both',
    },
  ],
  claims: [
    {
      says: "Without preemption, or with seL4's, ten times the caps make the worst latency at least five times as long",
      each: { strategy: ['bkl', 'fine'], [PREEMPTION]: ['off', 'local'] },
      value: worst({ caps: 10_000 }),
      over: worst({ caps: 1000 }),
      atLeast: 5,
    },
    {
      says: 'Transactions do not help: a large revoke overflows one, and takes the lock',
      each: { caps: 10_000, [PREEMPTION]: 'off' },
      value: worst({ strategy: 'rtm' }),
      over: worst({ strategy: 'bkl' }),
      atLeast: 0.5,
    },
    {
      says: 'With lock-aware preemption, the worst latency hardly depends on the size of the revoke',
      each: { strategy: ['bkl', 'fine'], [PREEMPTION]: 'lock-aware' },
      value: worst({ caps: 10_000 }),
      over: worst({ caps: 3000 }),
      atMost: 1.5,
    },
    {
      says: 'That makes the revoke less than half as long again',
      each: { strategy: 'bkl', caps: 10_000 },
      value: { where: { [PREEMPTION]: 'lock-aware' }, metric: 'latency.revoke.mean' },
      over: { where: { [PREEMPTION]: 'off' }, metric: 'latency.revoke.mean' },
      atMost: 1.5,
    },
  ],
  explain: [{ strategy: 'bkl', caps: 3000, [PREEMPTION]: 'local' }],
});
