import { mean, sampleStandardDeviation } from 'simple-statistics';
import type { Row } from './row.ts';
import { metricOf, settingsOf } from './select.ts';
import { studentT95 } from './student-t.ts';

export interface Estimate {
  readonly mean: number;
  /** Half the width of the 95% confidence interval of the mean. Null for a single value, which has none. */
  readonly margin: number | null;
  readonly count: number;
}

/** The mean of independent samples, with Student's interval. Undefined if there are none. */
export function estimate(values: readonly number[]): Estimate | undefined {
  const count = values.length;
  if (count === 0) return undefined;
  if (count === 1) return { mean: values[0], margin: null, count };
  const margin = (studentT95(count - 1) * sampleStandardDeviation([...values])) / Math.sqrt(count);
  return { mean: mean([...values]), margin, count };
}

/** Gathers the rows that differ only in their seed, in order of first appearance. */
export function groupByPoint(rows: readonly Row[]): Row[][] {
  const points = new Map<string, Row[]>();
  for (const row of rows) {
    const key = JSON.stringify([row.ops, Object.entries(settingsOf(row)).sort()]);
    const seeds = points.get(key);
    if (seeds) seeds.push(row);
    else points.set(key, [row]);
  }
  return [...points.values()];
}

/** One metric over the seeds of a point. Invalid runs are left out. */
export function estimateMetric(seeds: readonly Row[], metric?: string): Estimate | undefined {
  return estimate(seeds.flatMap((row) => metricOf(row, metric) ?? []));
}
