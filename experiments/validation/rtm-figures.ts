import { haswell } from '../../machine/presets/haswell.ts';
import { plural } from '../../support/printing.ts';
import { type Figure, throughput } from './figure.ts';
import { BINS, ELISION_WITHOUT_RETRY, EMPTY_TRANSACTION, LONG_TRANSACTIONS, SOURCES } from './published.ts';

/** The desktop presets leave out the second thread that each of their four cores has. */
const WITH_SIBLINGS = { 'machine.topology.threadsPerCore': 2, 'machine.topology.coresWithSiblings': 4 };
const alone = { workload: 'speculate', machine: 'haswell', cores: 1, ops: 200 };

const empty: Figure = {
  what: 'empty transaction',
  unit: 'cycles',
  published: EMPTY_TRANSACTION,
  source: SOURCES.stmx,
  sweep: { ...alone, set: { bins: 0 } },
  read: ([{ metrics }]) => metrics.cyclesPerOp,
};

const long = LONG_TRANSACTIONS.map(([microseconds, published]): Figure => ({
  what: `commits of ${microseconds} µs`,
  unit: '%',
  published,
  source: SOURCES.stmx,
  sweep: { ...alone, set: { bins: 0, work: Math.round(microseconds * 1000 * haswell.gigahertz) } },
  read: ([{ metrics }]) => 100 * (1 - metrics.abortRate),
}));

const contended = BINS.map(([bins, published]): Figure => ({
  what: `transactions, ${plural(bins, 'bin')}, 8 threads`,
  unit: 'ns',
  published,
  source: SOURCES.safetyfast,
  fitted: bins > 1 ? 'bandwidth' : undefined,
  sweep: {
    workload: 'speculate',
    machine: 'skylake',
    cores: 8,
    ops: 1000,
    set: { bins, retry: true, ...WITH_SIBLINGS },
  },
  read: (rows) => 1e9 / throughput(rows),
}));

const elided = ELISION_WITHOUT_RETRY.map(([cores, published]): Figure => ({
  what: `elision, no retry, ${plural(cores, 'thread')}`,
  unit: 'M/s',
  published,
  source: SOURCES.lockless,
  sweep: {
    workload: 'spinlock',
    machine: 'haswell',
    lock: 'ttas',
    cores,
    ops: 200,
    set: { critical: 0, think: 0, elide: true, 'rtm.retries': 1, ...WITH_SIBLINGS },
  },
  read: (rows) => throughput(rows) / 1e6,
}));

export const RTM_FIGURES: readonly Figure[] = [empty, ...long, ...contended, ...elided];
