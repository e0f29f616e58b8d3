import { defineExperiment } from '../experiment.ts';
import { ANDERSON_LOOP } from '../validation/models.ts';

const QUEUED = ['array', 'mcs'];
const SIMPLE = ['ttas', 'backoff-reference'];
const undisturbed = { preemptEvery: 0 };
const preempted = { preemptEvery: 50_000 };

export const preemption = defineExperiment({
  name: 'preemption',
  title: 'Queue locks under preemption',
  description:
    "Anderson's benchmark, with each core taken away now and then for 10,000 cycles. Any lock stalls when its " +
    'holder is away. A queue lock also stalls when it is handed to a waiter who is away.',
  sweeps: [
    {
      workload: 'spinlock',
      machine: 'symmetry',
      lock: [...SIMPLE, ...QUEUED],
      cores: [1, 3, 6, 12, 18],
      set: { ...ANDERSON_LOOP, preemptEvery: [undisturbed.preemptEvery, preempted.preemptEvery], preemptFor: 10_000 },
      ops: 150,
    },
  ],
  repeat: 3,
  charts: [
    { title: 'Acquisitions, undisturbed', where: undisturbed, series: 'lock' },
    { title: 'Acquisitions, with preemption', where: preempted, series: 'lock' },
  ],
  claims: [
    {
      says: 'Undisturbed, the queue locks beat the simple ones',
      each: { ...undisturbed, cores: 18 },
      value: { where: { lock: QUEUED }, take: 'min' },
      over: { where: { lock: SIMPLE }, take: 'max' },
      atLeast: 1,
    },
    {
      says: 'A preempted waiter stalls everyone behind it',
      each: { lock: QUEUED, cores: 18 },
      value: { where: preempted },
      over: { where: undisturbed },
      atMost: 0.3,
    },
    {
      says: 'A simple lock suffers far less',
      each: { lock: SIMPLE, cores: 18 },
      value: { where: preempted },
      over: { where: undisturbed },
      atLeast: 0.6,
    },
    {
      says: 'With preemption, the simple locks beat the queue locks',
      each: { ...preempted, cores: 18 },
      value: { where: { lock: SIMPLE }, take: 'min' },
      over: { where: { lock: QUEUED }, take: 'max' },
      atLeast: 1.5,
    },
  ],
  explain: [{ ...preempted, lock: 'array', cores: 18 }],
});
