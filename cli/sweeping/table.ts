import type { Row } from '../../experiments/row.ts';
import { settingsOf } from '../../experiments/select.ts';
import { estimateMetric, groupByPoint } from '../../experiments/statistics.ts';
import { number, type Settings, settingsLabel, share, withMargin } from '../../report/labels.ts';
import { varyingKeys } from '../../report/series.ts';
import { printable } from '../../support/printing.ts';
import { table } from '../output.ts';

interface Column {
  readonly head: string;
  readonly metric: string;
  readonly format?: (value: number) => string;
  /** A column is shown if it applies to any row. By default it applies to all. */
  readonly applies?: (row: Row) => boolean;
}

const speculates = ({ metrics }: Row): boolean => metrics.transactions > 0;
const timesWaits = ({ metrics }: Row): boolean => 'wait' in metrics.latency;
const timesInterrupts = ({ metrics }: Row): boolean => 'interrupt' in metrics.latency;

const COLUMNS: readonly Column[] = [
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

function cell({ metric, format = number, applies = () => true }: Column, seeds: readonly Row[]): string | undefined {
  const estimate = seeds.some(applies) ? estimateMetric(seeds, metric) : undefined;
  return estimate && withMargin(estimate, format);
}

function figuresOf(seeds: readonly Row[], columns: readonly Column[]): (string | undefined)[] {
  if (seeds.every(({ valid }) => valid)) return columns.map((column) => cell(column, seeds));
  return columns.map((_, position) => (position === 0 ? 'invalid' : undefined));
}

/** One line for each point, under what all the points have in common. */
export function rowsTable(rows: readonly Row[]): string {
  if (rows.length === 0) return 'There are no rows.';
  const points = groupByPoint(rows);
  const settings = points.map(([first]): Settings => ({ ...settingsOf(first), ops: first.ops }));
  const varying = varyingKeys(settings);
  // `none` takes no lock, and that alone is no reason for a column.
  const oneLock = new Set(rows.flatMap(({ lock }) => lock ?? [])).size === 1;
  const everything = Object.assign({}, ...settings) as Settings;
  const keys = [...new Set(['workload', 'machine', 'strategy', 'lock', ...Object.keys(everything)])].filter(
    (key) => key in everything,
  );
  const compared = 'strategy' in everything ? 'strategy' : 'lock';
  const shown = keys.filter(
    (key) => key === compared || key === 'cores' || (varying.includes(key) && !(key === 'lock' && oneLock)),
  );
  const columns = COLUMNS.filter(({ applies = () => true }) => rows.some(applies));

  const lines = points.map((seeds, index) => [
    ...shown.map((key) => settings[index][key]),
    ...figuresOf(seeds, columns),
  ]);
  const seeds = [...new Set(rows.map(({ seed }) => seed))];
  const repeats = seeds.length === 1 ? `seed ${seeds[0]}` : `means of ${seeds.length} seeds, with 95% intervals`;
  const shared = settingsLabel(
    everything,
    keys.filter((key) => !shown.includes(key)),
  );
  return `${printable(shared)}; ${repeats}\n\n${table([...shown, ...columns.map(({ head }) => head)], lines)}`;
}
