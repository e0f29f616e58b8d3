import { type Chart, defineExperiment } from '../experiment.ts';
import { FITTED } from '../validation/fitted.ts';
import { ANDERSON_LOOP, idealIteration, SYMMETRY_CYCLES_PER_MICROSECOND } from '../validation/models.ts';
import { ANDERSON_OVERHEADS, SOURCES } from '../validation/published.ts';
import { published } from './references.ts';

const DELAYED = ['static-release', 'backoff-release', 'static-reference', 'backoff-reference'];
const SIMPLE = ['tas', 'ttas', ...DELAYED];
const symmetry = { workload: 'spinlock', machine: 'symmetry', ops: 100 };
const busy = { think: ANDERSON_LOOP.think };
const crowded = { ...busy, cores: 18 };
const alone = { think: 0, cores: 1 };
const quiet = { think: 5000, cores: 18 };

const elapsed = (title: string, lock: string[]): Chart => ({
  title: `Elapsed cycles per iteration: ${title}`,
  where: { ...busy, lock },
  y: 'workload.elapsedPerOp',
  series: 'lock',
  references: Object.entries(ANDERSON_OVERHEADS)
    .filter(([name]) => lock.includes(name))
    .map(([name, curve]) =>
      published({
        label: `${name}, published`,
        source: SOURCES.anderson,
        series: { lock: name },
        curve,
        fitted: FITTED.andersonOverhead,
        convert: (overhead, cores) => idealIteration(cores) + overhead * SYMMETRY_CYCLES_PER_MICROSECOND,
      }),
    ),
});

export const anderson = defineExperiment({
  name: 'anderson',
  title: 'Spinlock alternatives on one bus (Anderson, 1990)',
  description:
    'Each processor locks, changes shared data, unlocks, and computes for a random time whose mean is five critical ' +
    'sections. All misses share one bus, so the way in which cores wait decides how fast the holder can work. ' +
    "The published points are Anderson's overheads, added to the time of an ideal lock on this machine.",
  sweeps: [
    {
      ...symmetry,
      lock: [...SIMPLE, 'array'],
      cores: [1, 2, 3, 5, 7, 9, 13, 18],
      set: ANDERSON_LOOP,
    },
    {
      ...symmetry,
      lock: ['static-release', 'backoff-release'],
      cores: quiet.cores,
      set: { ...ANDERSON_LOOP, think: quiet.think },
    },
    { ...symmetry, lock: [...SIMPLE, 'array'], cores: alone.cores, set: { ...ANDERSON_LOOP, think: alone.think } },
  ],
  repeat: 3,
  charts: [
    elapsed('spinning and queueing', ['tas', 'ttas', 'array']),
    elapsed('the four kinds of delay', DELAYED),
    { title: 'Slow-down of the critical section', where: busy, y: 'workload.criticalSlowdown', series: 'lock' },
  ],
  claims: [
    {
      says: 'Test-and-set degrades once the lock is contended',
      each: { ...busy, lock: 'tas' },
      value: { where: { cores: 18 } },
      over: { take: 'max' },
      atMost: 0.5,
    },
    {
      says: 'Test-and-test-and-set is better',
      each: crowded,
      value: { where: { lock: 'ttas' } },
      over: { where: { lock: 'tas' } },
      atLeast: 1.1,
    },
    {
      says: 'But each release sets off a stampede, which grows with the crowd',
      each: { ...busy, lock: 'ttas' },
      value: { where: { cores: 18 }, metric: 'missesPerOp' },
      over: { where: { cores: 9 }, metric: 'missesPerOp' },
      atLeast: 2,
    },
    {
      says: 'And it can starve a processor: its longest wait is many times that in a queue',
      each: crowded,
      value: { where: { lock: 'ttas' }, metric: 'latency.wait.max' },
      over: { where: { lock: 'array' }, metric: 'latency.wait.max' },
      atLeast: 5,
    },
    {
      says: "Waiters' bus traffic slows the holder's critical section",
      each: crowded,
      value: { where: { lock: ['tas', 'ttas'] }, metric: 'workload.criticalSlowdown', take: 'min' },
      over: { where: { lock: 'array' }, metric: 'workload.criticalSlowdown' },
      atLeast: 1.5,
    },
    {
      says: 'Each of the four kinds of delay helps',
      each: { ...crowded, lock: DELAYED },
      value: {},
      over: { where: { lock: 'ttas' } },
      atLeast: 1.1,
    },
    {
      says: 'Static slots waste time when contention is lower than they were tuned for',
      each: quiet,
      value: { where: { lock: 'static-release' }, metric: 'latency.wait.mean' },
      over: { where: { lock: 'backoff-release' }, metric: 'latency.wait.mean' },
      atLeast: 1.2,
    },
    {
      says: 'Backoff needs collisions to find its delay: it has more than static slots have',
      each: crowded,
      value: { where: { lock: 'backoff-release' }, metric: 'workload.collisionsPerOp' },
      over: { where: { lock: 'static-release' }, metric: 'workload.collisionsPerOp' },
      atLeast: 1.1,
    },
    {
      says: 'The array lock is the best under contention',
      each: crowded,
      value: { where: { lock: 'array' } },
      over: { where: { lock: SIMPLE }, take: 'max' },
      atLeast: 1.03,
    },
    {
      says: 'The array lock is the worst without contention',
      each: alone,
      value: { where: { lock: 'array' }, metric: 'cyclesPerOp' },
      over: { where: { lock: SIMPLE }, metric: 'cyclesPerOp', take: 'max' },
      atLeast: 1.02,
    },
  ],
  explain: [{ ...crowded, lock: ['ttas', 'array'] }],
});
