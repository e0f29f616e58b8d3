import type { Reference, Selector } from '../experiment.ts';
import { cite, type Curve, type Source } from '../validation/published.ts';

interface Published {
  readonly label: string;
  readonly source: Source;
  /** The simulated series that the points belong to. */
  readonly series: Selector;
  readonly curve: Curve;
  /** The constant that was fitted to a point, if any. */
  readonly fitted: (cores: number) => string | undefined;
  /** Brings a value into the chart's units. */
  readonly convert?: (value: number, cores: number) => number;
}

/** Published points, to lay over a chart. */
export function published({ label, source, series, curve, fitted, convert = (value) => value }: Published): Reference {
  const points = curve.map(([cores, value]) => [cores, convert(value, cores)] as const);
  const fittedAt = curve.map(([cores]) => cores).filter(fitted);
  return { label, kind: 'published', source: cite(source), series, points, fitted: fittedAt };
}
