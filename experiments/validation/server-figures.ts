import { plural } from '../../support/printing.ts';
import type { Sweep } from '../experiment.ts';
import { type Figure, throughput } from './figure.ts';
import { type Curve, DOWNS, LOCKHAMMER, type Source, SOURCES } from './published.ts';

const figures = (curves: Record<string, Curve>, source: Source, machine: string, set: Sweep['set']): Figure[] =>
  Object.entries(curves).flatMap(([lock, curve]) =>
    curve.map(([cores, published]): Figure => ({
      what: `${lock}, ${plural(cores, 'thread')}`,
      unit: 'ns',
      published,
      source,
      fitted: cores > 1 ? 'hold, sharedRead' : undefined,
      sweep: { workload: 'spinlock', machine, lock, cores, ops: 50, set },
      read: (rows) => 1e9 / throughput(rows),
    })),
  );

export const SERVER_FIGURES: readonly Figure[] = [
  // Each delay includes 3 ns for its loop.
  ...figures(LOCKHAMMER, SOURCES.lockhammer, 'xeon', {
    critical: 609,
    think: 3009,
    lines: 0,
    'machine.pin': 'compact',
  }),
  ...figures(DOWNS, SOURCES.downs, 'graviton2', { critical: 0, think: 0, lines: 1 }),
];
