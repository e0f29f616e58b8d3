import type { Row } from '../../experiments/row.ts';
import { settingsOf } from '../../experiments/select.ts';
import { estimateMetric, groupByPoint } from '../../experiments/statistics.ts';
import { number, type Settings, settingsLabel, withMargin } from '../../report/labels.ts';
import { type MainMetric, mainMetricsOf } from '../../report/main-metrics.ts';
import { varyingKeys } from '../../report/series.ts';
import { printable } from '../../support/printing.ts';
import { table } from '../output.ts';

function cell(
  { metric, format = number, applies = () => true }: MainMetric,
  seeds: readonly Row[],
): string | undefined {
  const estimate = seeds.some(applies) ? estimateMetric(seeds, metric) : undefined;
  return estimate && withMargin(estimate, format);
}

function figuresOf(seeds: readonly Row[], columns: readonly MainMetric[]): (string | undefined)[] {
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
  const columns = mainMetricsOf(rows);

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
  const heads = [...shown, ...columns.map(({ head }) => head)];
  return `${printable(shared)}; ${repeats}\n\n${table(heads, lines, { keys: shown.length })}`;
}
