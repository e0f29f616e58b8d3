import type { Row } from '../experiments/row.ts';
import { number, share } from './labels.ts';

/** A metric that gets a column in a table of results. */
export interface MainMetric {
  readonly head: string;
  readonly metric: string;
  readonly format?: (value: number) => string;
  /** A column is shown if it applies to any row. By default it applies to all. */
  readonly applies?: (row: Row) => boolean;
}

const speculates = ({ metrics }: Row): boolean => metrics.transactions > 0;
const timesWaits = ({ metrics }: Row): boolean => 'wait' in metrics.latency;
const timesInterrupts = ({ metrics }: Row): boolean => 'interrupt' in metrics.latency;

const MAIN_METRICS: readonly MainMetric[] = [
  { head: 'ops/s', metric: 'opsPerSecond' },
  { head: 'cycles/op', metric: 'cyclesPerOp' },
  { head: 'misses/op', metric: 'missesPerOp', format: (value) => value.toFixed(1) },
  { head: 'wait p99', metric: 'latency.wait.p99', applies: timesWaits },
  { head: 'wait max', metric: 'latency.wait.max', applies: timesWaits },
  { head: 'fairness', metric: 'fairness', format: (value) => value.toFixed(2), applies: timesWaits },
  { head: 'interrupt p99', metric: 'latency.interrupt.p99', applies: timesInterrupts },
  { head: 'interrupt max', metric: 'latency.interrupt.max', applies: timesInterrupts },
  { head: 'abort rate', metric: 'abortRate', format: share, applies: speculates },
  { head: 'fallbacks', metric: 'fallbacks', applies: (row) => speculates(row) || row.metrics.fallbacks > 0 },
];

/** Those that say something about these rows. Throughput is the first. */
export const mainMetricsOf = (rows: readonly Row[]): MainMetric[] =>
  MAIN_METRICS.filter(({ applies }) => !applies || rows.some(applies));

export const formatOf = (metric: string): ((value: number) => string) =>
  MAIN_METRICS.find((each) => each.metric === metric)?.format ?? number;
