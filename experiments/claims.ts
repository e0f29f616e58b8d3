import { max, mean, min } from 'simple-statistics';
import { expectation, inWords, measuredBy, span } from './claim-wording.ts';
import type { Claim, Quantity, Selector } from './experiment.ts';
import type { Row } from './row.ts';
import { combinations, DEFAULT_METRIC, describeSelector, isCovered, matches, metricOf, settingsOf } from './select.ts';

export interface ClaimVerdict {
  readonly says: string;
  /** A claim is skipped when rows that it needs are missing, unless those that are there already refute it. */
  readonly verdict: 'holds' | 'fails' | 'skipped';
  /** What was measured and what was expected, in words. */
  readonly detail: string;
}

/** Why a quantity has no value. */
class Obstacle {
  constructor(
    readonly verdict: 'fails' | 'skipped',
    readonly detail: string,
  ) {}
}

/** A claim's value for one seed and one combination of its `each`. */
interface Case {
  readonly value: number;
  readonly label: string;
}

/** Checks each claim against the rows, seed by seed. */
export function judge(claims: readonly Claim[], rows: readonly Row[]): ClaimVerdict[] {
  const seeds = [...new Set(rows.map((row) => row.seed))].sort((a, b) => a - b);
  const rowsBySeed = seeds.map((seed) => rows.filter((row) => row.seed === seed));
  return claims.map((claim) => ({ says: claim.says, ...verdictOn(claim, rowsBySeed) }));
}

function verdictOn(claim: Claim, rowsBySeed: readonly Row[][]): Omit<ClaimVerdict, 'says'> {
  if (rowsBySeed.length === 0) return { verdict: 'skipped', detail: 'there are no rows' };
  const outcomes = combinations(claim.each).flatMap((each) => rowsBySeed.map((rows) => caseOf(claim, each, rows)));
  const obstacles = outcomes.filter((outcome) => outcome instanceof Obstacle);
  const cases = outcomes.filter((outcome): outcome is Case => !(outcome instanceof Obstacle));

  const finding = (label: string, figure: string): string =>
    `${label && `with ${label}, `}${measuredBy(claim, rowsBySeed[0])} is ${figure}; ${expectation(claim)}`;

  const { atLeast = -Infinity, atMost = Infinity } = claim;
  const refuting = cases.filter(({ value }) => !(value >= atLeast && value <= atMost));
  if (refuting.length > 0) {
    const [{ value, label }] = refuting;
    const others = refuting.length > 1 ? `, and ${refuting.length - 1} more of ${cases.length} cases fail` : '';
    return { verdict: 'fails', detail: finding(label, inWords(value) + others) };
  }
  const obstacle = obstacles.find(({ verdict }) => verdict === 'fails') ?? obstacles[0];
  if (obstacle) return { verdict: obstacle.verdict, detail: obstacle.detail };
  const values = cases.map(({ value }) => value);
  return {
    verdict: 'holds',
    detail: finding(describeSelector(claim.each ?? {}), span(min(values), max(values))),
  };
}

function caseOf({ value, over }: Claim, each: Selector, rows: readonly Row[]): Case | Obstacle {
  const numerator = evaluate({ ...value, where: { ...each, ...value.where } }, rows);
  if (numerator instanceof Obstacle) return numerator;
  const denominator = over ? evaluate({ ...over, where: { ...each, ...over.where } }, rows) : 1;
  if (denominator instanceof Obstacle) return denominator;
  return { value: numerator / denominator, label: describeSelector({ ...each, seed: rows[0].seed }) };
}

function evaluate(
  { where = {}, metric = DEFAULT_METRIC, take = 'mean' }: Quantity,
  rows: readonly Row[],
): number | Obstacle {
  const chosen = rows.filter((row) => matches(row, where));
  // The peak of part of a curve says nothing about the curve, so every listed value must be there.
  if (!isCovered(where, chosen)) return new Obstacle('skipped', `needs rows with ${describeSelector(where)}`);

  const values: number[] = [];
  for (const row of chosen) {
    const value = metricOf(row, metric);
    if (value === undefined) return new Obstacle('fails', whyNoMetric(row, metric));
    values.push(value);
  }
  if (take === 'mean') return mean(values);
  const extreme = take === 'min' ? min(values) : max(values);
  return take === 'peakCores' ? chosen[values.indexOf(extreme)].cores : extreme;
}

function whyNoMetric(row: Row, metric: string): string {
  const run = `the run with ${describeSelector({ ...settingsOf(row), seed: row.seed })}`;
  return row.valid ? `${run} has no metric "${metric}"` : `${run} is invalid: ${row.violation}`;
}
