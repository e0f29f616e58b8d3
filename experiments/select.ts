import type { ParameterValue } from '../workloads/parameters.ts';
import type { OneOrMany, Selector } from './experiment.ts';
import type { Row } from './row.ts';

export const DEFAULT_METRIC = 'opsPerSecond';

const AXES = ['workload', 'machine', 'strategy', 'lock', 'cores'] as const;

/** A row, or anything else that says which point it belongs to. */
export type Selectable = Pick<Row, (typeof AXES)[number] | 'params'>;

const spelling = (value: ParameterValue): string => String(value).trim().toLowerCase();

export const listOf = <Value>(values: OneOrMany<Value>): readonly Value[] =>
  Array.isArray(values) ? values : [values as Value];

/** Everything that sets a row's point apart from others: its axes and parameters, but not its seed. */
export function settingsOf(row: Selectable): Record<string, ParameterValue> {
  const axes = AXES.flatMap((axis) => (row[axis] === null ? [] : [[axis, row[axis]] as const]));
  return { ...Object.fromEntries(axes), ...row.params };
}

/** A row's value for one key of a selector, if it has one. */
export function settingOf(row: Selectable, key: string): ParameterValue | undefined {
  return Object.entries(settingsOf(row)).find(([name]) => spelling(name) === spelling(key))?.[1];
}

/** Letter case makes no difference, and nor does writing a number as text. */
export function matches(row: Selectable, selector: Selector = {}): boolean {
  return Object.entries(selector).every(([key, allowed]) => {
    const value = settingOf(row, key);
    return value !== undefined && listOf(allowed).some((each) => spelling(each) === spelling(value));
  });
}

/** True if every value that the selector lists is among the rows that it picks. */
export function isCovered(selector: Selector, rows: readonly Selectable[]): boolean {
  const chosen = rows.filter((row) => matches(row, selector));
  return Object.entries(selector).every(([key, values]) =>
    listOf(values).every((value) => chosen.some((row) => matches(row, { [key]: value }))),
  );
}

/** One selector for each combination of the listed values. */
export function combinations(selector: Selector = {}): Record<string, ParameterValue>[] {
  let partial: Record<string, ParameterValue>[] = [{}];
  for (const [key, values] of Object.entries(selector)) {
    partial = partial.flatMap((chosen) => listOf(values).map((value) => ({ ...chosen, [key]: value })));
  }
  return partial;
}

/** How many `combinations` would give, without making them. */
export function countCombinations(selector: Selector): number {
  let count = 1;
  for (const values of Object.values(selector)) count *= listOf(values).length;
  return count;
}

/** A selector in words, such as `lock=ticket cores=1,48`. */
export function describeSelector(selector: Selector): string {
  return Object.entries(selector)
    .map(([key, values]) => `${key}=${listOf(values).join(',')}`)
    .join(' ');
}

/** A metric by its path, such as `aborts.conflict`. `valid` is 1 or 0, and an invalid row has no other metric. */
export function metricOf(row: Row, path: string = DEFAULT_METRIC): number | undefined {
  if (path === 'valid') return row.valid ? 1 : 0;
  if (!row.valid) return undefined;
  let found: unknown = row.metrics;
  for (const key of path.split('.')) found = member(found, key);
  return typeof found === 'number' ? found : undefined;
}

function member(parent: unknown, key: string): unknown {
  const has = typeof parent === 'object' && parent !== null && Object.hasOwn(parent, key);
  return has ? (parent as Record<string, unknown>)[key] : undefined;
}
