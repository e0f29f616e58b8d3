import type { Claim, Quantity } from './experiment.ts';
import { metricLabel } from './metric-labels.ts';
import type { Row } from './row.ts';
import { combinations, DEFAULT_METRIC, describeSelector, matches } from './select.ts';

const TAKEN = { mean: 'mean', min: 'the lowest', max: 'the highest', peakCores: 'the core count with the highest' };

const figures = new Intl.NumberFormat('en-GB', { maximumSignificantDigits: 3 });
export const inWords = (value: number): string => figures.format(value);

export const span = (low: number, high: number): string => [...new Set([inWords(low), inWords(high)])].join(' to ');

/** What a claim measures, such as `throughput (...) at cores=8 divided by that at cores=1`. Takes one seed's rows. */
export function measuredBy({ value, over, each }: Claim, rows: readonly Row[]): string {
  const cases = combinations(each);
  function nameOf({ where, metric = DEFAULT_METRIC, take = 'mean' }: Quantity): string {
    const name = metricLabel(metric).replace(/^./, (first) => first.toLowerCase());
    const picksSeveral = cases.some((chosen) => rows.filter((row) => matches(row, { ...chosen, ...where })).length > 1);
    return take === 'mean' && !picksSeveral ? name : `${TAKEN[take]} ${name}`;
  }
  const placeOf = ({ where = {} }: Quantity): string =>
    Object.keys(where).length > 0 ? ` at ${describeSelector(where)}` : '';

  const name = nameOf(value);
  if (!over) return name + placeOf(value);
  const divisor = nameOf(over);
  return `${name}${placeOf(value)} divided by ${divisor === name && placeOf(over) ? 'that' : divisor}${placeOf(over)}`;
}

export function expectation({ atLeast, atMost }: Claim): string {
  if (atLeast === undefined) return atMost === undefined ? 'no bound was set' : `expected at most ${inWords(atMost)}`;
  if (atMost === undefined) return `expected at least ${inWords(atLeast)}`;
  return `expected ${span(atLeast, atMost)}`;
}
