import { sampleVariance } from 'simple-statistics';
import { type Estimate, estimate } from '../statistics.ts';
import { studentT95 } from '../student-t.ts';

/** How one metric of one point went from A to B. */
export interface Change {
  readonly a: Estimate;
  readonly b: Estimate;
  /** 0.1 means that B is 10% higher. Null if A is 0 and B is not. */
  readonly change: number | null;
  /** Half the width of the change's 95% interval. Null unless both have several seeds. */
  readonly margin: number | null;
}

const varianceOfMean = (values: readonly number[]): number => sampleVariance([...values]) / values.length;

/** The error of a ratio by the delta method, with Welch's degrees of freedom. The two samples count as independent. */
function marginOfRatio(a: readonly number[], b: readonly number[], meanOfA: number, ratio: number): number {
  const fromA = ratio ** 2 * varianceOfMean(a);
  const fromB = varianceOfMean(b);
  const variance = fromA + fromB;
  if (variance === 0) return 0;
  const freedom = variance ** 2 / (fromA ** 2 / (a.length - 1) + fromB ** 2 / (b.length - 1));
  return (studentT95(Math.round(freedom)) * Math.sqrt(variance)) / Math.abs(meanOfA);
}

/** Takes a value for each seed. Undefined if either side has none. */
export function changeBetween(valuesOfA: readonly number[], valuesOfB: readonly number[]): Change | undefined {
  const a = estimate(valuesOfA);
  const b = estimate(valuesOfB);
  if (!a || !b) return undefined;
  if (a.mean === 0) return { a, b, change: b.mean === 0 ? 0 : null, margin: null };
  const isRepeated = a.count > 1 && b.count > 1;
  const margin = isRepeated ? marginOfRatio(valuesOfA, valuesOfB, a.mean, b.mean / a.mean) : null;
  return { a, b, change: (b.mean - a.mean) / Math.abs(a.mean), margin };
}
