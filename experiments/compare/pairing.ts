import type { ParameterValue } from '../../workloads/parameters.ts';
import type { Row } from '../row.ts';
import { settingsOf } from '../select.ts';
import { groupByPoint } from '../statistics.ts';

export type PointSettings = Readonly<Record<string, ParameterValue>>;

/** The runs of one point, one for each seed. */
export interface PointRuns {
  readonly settings: PointSettings;
  readonly runs: readonly Row[];
}

export interface Pairing {
  readonly pairs: (readonly [a: PointRuns, b: PointRuns])[];
  readonly onlyA: PointRuns[];
  readonly onlyB: PointRuns[];
  /** The settings in which partners differ. */
  readonly across: string[];
}

const pointsOf = (rows: readonly Row[]): PointRuns[] =>
  groupByPoint(rows).map((runs) => ({ settings: { ...settingsOf(runs[0]), ops: runs[0].ops }, runs }));

function identityOf({ settings }: PointRuns, ignored: readonly string[]): string {
  const kept = Object.entries(settings).filter(([key]) => !ignored.includes(key));
  return JSON.stringify(kept.sort());
}

const valuesOf = (points: readonly PointRuns[], key: string): Set<ParameterValue> =>
  new Set(points.flatMap(({ settings }) => settings[key] ?? []));

/** True if one side has the same value throughout, or none, and the other side never has that value. */
function differsAsWhole(a: readonly PointRuns[], b: readonly PointRuns[], key: string): boolean {
  const inA = valuesOf(a, key);
  const inB = valuesOf(b, key);
  return Math.min(inA.size, inB.size) <= 1 && ![...inA].some((value) => inB.has(value));
}

const staysApart = (points: readonly PointRuns[], ignored: readonly string[]): boolean =>
  new Set(points.map((point) => identityOf(point, ignored))).size === points.length;

/** The settings that were changed between the two results. Without them, no two points of one result are alike. */
function changedSettings(a: readonly PointRuns[], b: readonly PointRuns[]): string[] {
  const keys = new Set([...a, ...b].flatMap(({ settings }) => Object.keys(settings)));
  // An operation of one workload is no measure of another's.
  keys.delete('workload');
  const changed: string[] = [];
  for (const key of keys) {
    const ignored = [...changed, key];
    if (differsAsWhole(a, b, key) && staysApart(a, ignored) && staysApart(b, ignored)) changed.push(key);
  }
  return changed;
}

/** Gives each point its partner: the one with the same settings, but for those that differ between the results as a whole. */
export function pairUp(rowsOfA: readonly Row[], rowsOfB: readonly Row[]): Pairing {
  const a = pointsOf(rowsOfA);
  const b = pointsOf(rowsOfB);
  const changed = changedSettings(a, b);
  const waiting = new Map(b.map((point) => [identityOf(point, changed), point]));
  const pairs: Pairing['pairs'] = [];
  const onlyA: PointRuns[] = [];
  for (const point of a) {
    const identity = identityOf(point, changed);
    const partner = waiting.get(identity);
    if (partner) pairs.push([point, partner]);
    else onlyA.push(point);
    waiting.delete(identity);
  }
  const across = changed.filter((key) => pairs.some(([one, other]) => one.settings[key] !== other.settings[key]));
  return { pairs, onlyA, onlyB: [...waiting.values()], across };
}
