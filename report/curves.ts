import type { Chart } from '../experiments/experiment.ts';
import { estimateMetric } from '../experiments/statistics.ts';
import type { ParameterValue } from '../workloads/parameters.ts';
import { type Series, violationAt } from './series.ts';

/** An invalid run has a violation in place of a value. Its mean is NaN, which breaks the line there. */
export interface CurvePoint {
  readonly x: ParameterValue;
  readonly mean: number;
  readonly margin: number | null;
  readonly violation?: string;
}

/** The values that a chart draws for one of its lines. */
export function curveOf({ y, relative }: Pick<Chart, 'y' | 'relative'>, { stops }: Series): CurvePoint[] {
  const points = stops.map((stop): CurvePoint => {
    const violation = y === 'valid' ? undefined : violationAt(stop);
    const estimate = violation === undefined ? estimateMetric(stop.seeds, y) : undefined;
    return { x: stop.x, mean: estimate?.mean ?? NaN, margin: estimate?.margin ?? null, violation };
  });
  if (!relative) return points;
  const base = points[0].mean || NaN;
  return points.map((point) => ({ ...point, mean: point.mean / base, margin: point.margin && point.margin / base }));
}
