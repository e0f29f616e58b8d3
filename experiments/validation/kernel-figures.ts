import type { Row } from '../row.ts';
import { type Figure, onCores, throughput } from './figure.ts';
import { FITTED } from './fitted.ts';
import { AS_SEL4BENCH, IPC_THROUGHPUTS, LOCKING_COSTS, ONE_WAY_PATHS, ROUND_TRIPS, SOURCES } from './published.ts';

const ipc = { workload: 'ipc', cores: 1, ops: 200 };
const cycles = ([row]: readonly Row[]): number => row.metrics.cyclesPerOp;

const FITTED_PATHS: Record<string, string | undefined> = { signal: 'where slowpath is paid', irq: 'interrupt' };

const roundTrips = Object.entries(ROUND_TRIPS).flatMap(([machine, { none, bkl, tenWords }]): Figure[] => {
  const figure = (what: string, published: number, fitted: string, strategy: string, length = 0): Figure => ({
    what: `round trip, ${what}`,
    unit: 'cycles',
    published,
    source: SOURCES.sel4bench,
    fitted,
    sweep: { ...ipc, machine, strategy, set: { length } },
    read: cycles,
  });
  return [
    figure('none', none, FITTED.roundTrip(machine, 'none'), 'none'),
    figure('bkl', bkl, FITTED.roundTrip(machine, 'bkl'), 'bkl'),
    figure('bkl, 10 words', tenWords, 'slowpath', 'bkl', 10),
  ];
});

const throughputs = IPC_THROUGHPUTS.flatMap(({ machine, delay, curve }) =>
  curve.map(([cores, published]): Figure => ({
    what: `bkl, delay ${delay}, ${onCores(cores)}`,
    unit: 'trips/s',
    published,
    source: SOURCES.sel4bench,
    fitted: FITTED.ipcThroughput(delay, cores),
    sweep: { ...ipc, machine, strategy: 'bkl', cores, set: { delay, ...AS_SEL4BENCH } },
    read: throughput,
  })),
);

const lockingCosts = Object.entries(LOCKING_COSTS).flatMap(([machine, costs]) =>
  Object.entries(costs).map(([strategy, published]): Figure => ({
    what: `cost of ${strategy} on 1 core`,
    unit: '%',
    published,
    source: SOURCES.peters,
    sweep: { ...ipc, machine, strategy: ['none', strategy] },
    read: ([none, locked]) => 100 * (cycles([locked]) / cycles([none]) - 1),
  })),
);

const oneWayPaths = ONE_WAY_PATHS.flatMap(({ what, path, spaces, ...builds }) =>
  Object.entries(builds).map(([strategy, published]): Figure => ({
    what: `${what}, ${strategy}`,
    unit: 'cycles',
    published,
    source: SOURCES.sel4bench,
    fitted: FITTED_PATHS[path],
    sweep: { workload: 'one-way', machine: 'haswell', strategy, cores: 1, ops: 20, set: { path, spaces } },
    read: ([{ metrics }]) => metrics.workload.pathCycles,
  })),
);

export const KERNEL_FIGURES: readonly Figure[] = [...roundTrips, ...oneWayPaths, ...throughputs, ...lockingCosts];
