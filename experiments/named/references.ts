import type { Reference, Selector } from '../experiment.ts';
import { cite, type Curve, type Source } from '../validation/published.ts';

/** Published points for the series that `series` picks. `convert` brings a value into the chart's units. */
export function published(
  label: string,
  source: Source,
  series: Selector,
  curve: Curve,
  convert: (value: number, cores: number) => number = (value) => value,
): Reference {
  const points = curve.map(([cores, value]) => [cores, convert(value, cores)] as const);
  return { label, kind: 'published', source: cite(source), series, points };
}
