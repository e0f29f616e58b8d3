import type { ScaleOptions } from '@observablehq/plot';
import type { ParameterValue } from '../workloads/parameters.ts';
import { exactTick, tick } from './labels.ts';

const PIXELS_PER_TICK = 38;

/** A log scale, made from symlog with a tiny constant, because Plot's own leaves some of its ticks without labels. */
const logarithmic = (lowest: number): ScaleOptions => ({ type: 'symlog', constant: lowest / 1000 });

export const axisLabel = (label: string, log: boolean): ScaleOptions => ({
  label: log ? `${label}, log scale` : label,
  labelAnchor: 'center',
  labelArrow: 'none',
});

export const isNumeric = (values: readonly ParameterValue[]): values is number[] =>
  values.every((value) => typeof value === 'number');

/** An axis over the values of a setting. Its ticks are values that were really run, as far as they fit. */
export function settingScale(all: readonly ParameterValue[], log: boolean, pixels: number): ScaleOptions {
  const distinct = [...new Set(all)];
  if (!isNumeric(distinct)) return { type: 'point', domain: distinct.map(String), padding: 0.5 };
  const values = distinct.sort((a, b) => a - b);
  if (values.length === 1) return { type: 'point', domain: values, tickFormat: exactTick };
  const lowest = values[0];
  const highest = values[values.length - 1];
  // A logarithm has no room for 0, which is a common first value.
  const constant = lowest > 0 ? 0 : (values.find((value) => value > 0) ?? 1) / 2;
  const position = (value: number): number => (log ? Math.log(value + constant) : value);
  const room = ((position(highest) - position(lowest)) * PIXELS_PER_TICK) / pixels;
  const ticks = [highest];
  for (const value of values.toReversed()) if (position(ticks[0]) - position(value) >= room) ticks.unshift(value);
  ticks[0] = lowest;
  const kind = constant ? { type: 'symlog' as const, constant } : logarithmic(lowest);
  return { ...(log && kind), domain: [lowest, highest], inset: 12, ticks, tickFormat: exactTick };
}

/** An axis over measured values. A linear one starts at 0, so that heights can be compared. */
export function metricScale(all: readonly number[], log: boolean, format = tick): ScaleOptions {
  const values = all.filter((value) => value > 0 && value < Infinity);
  const highest = values.reduce((a, b) => Math.max(a, b), 0) || 1;
  if (!log) return { domain: [0, highest], nice: 5, ticks: 5, grid: true, tickFormat: format };
  const lowest = values.reduce((a, b) => Math.min(a, b), highest);
  const decades = Math.log10(highest / lowest);
  const first = Math.floor(Math.log10(lowest)) - 1;
  const steps = decades < 2 ? [1, 2, 5] : [1];
  const byDecade = Array.from({ length: decades + 4 }, (_, index) => steps.map((step) => step * 10 ** (first + index)));
  const round = byDecade.flat();
  const bottom = round.findLast((at) => at <= lowest) ?? lowest;
  const top = round.find((at) => at > highest) ?? highest;
  const ticks = round.filter((at) => at >= bottom && at <= top);
  return { ...logarithmic(lowest), domain: [ticks[0], ticks.at(-1)], ticks, grid: true, tickFormat: format };
}
