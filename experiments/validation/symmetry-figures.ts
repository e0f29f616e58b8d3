import { type Figure, onCores } from './figure.ts';
import { FITTED } from './fitted.ts';
import { ANDERSON_LOOP, idealIteration, SYMMETRY_CYCLES_PER_MICROSECOND } from './models.ts';
import { ANDERSON_OVERHEADS, SOURCES, UNCONTENDED } from './published.ts';

const spinlock = { workload: 'spinlock', machine: 'symmetry', ops: 100 };

const overheads = Object.entries(ANDERSON_OVERHEADS).flatMap(([lock, curve]) =>
  curve.map(([cores, published]): Figure => ({
    what: `${lock}, overhead, ${onCores(cores)}`,
    unit: 'µs',
    published,
    source: SOURCES.anderson,
    fitted: FITTED.andersonOverhead(cores),
    // On one core a random think time changes nothing but the noise, which would drown the overhead.
    sweep: {
      ...spinlock,
      lock,
      cores,
      set: cores > 1 ? ANDERSON_LOOP : { ...ANDERSON_LOOP, distribution: 'constant' },
    },
    read: ([{ metrics }]) => (metrics.workload.elapsedPerOp - idealIteration(cores)) / SYMMETRY_CYCLES_PER_MICROSECOND,
  })),
);

const uncontended = Object.entries(UNCONTENDED).map(([lock, published]): Figure => ({
  what: `${lock}, uncontended`,
  unit: 'µs',
  published,
  source: SOURCES.mellorCrummey,
  sweep: { ...spinlock, lock, cores: 1, set: { critical: 0, think: 0, lines: 0 } },
  read: ([{ metrics }]) => metrics.cyclesPerOp / SYMMETRY_CYCLES_PER_MICROSECOND,
}));

export const SYMMETRY_FIGURES: readonly Figure[] = [...overheads, ...uncontended];
