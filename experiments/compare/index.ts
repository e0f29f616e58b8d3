import { byName } from '../../support/names.ts';
import { flatten } from '../flatten.ts';
import type { Part } from '../merge.ts';
import type { Row } from '../row.ts';
import { metricOf } from '../select.ts';
import { type Change, changeBetween } from './change.ts';
import { type Difference, differencesBetween } from './differences.ts';
import { pairUp, type PointRuns, type PointSettings } from './pairing.ts';

/** One point of one result, over all its seeds. */
export interface ComparedPoint {
  readonly settings: PointSettings;
  readonly seeds: number[];
  /** False if the run of any seed was invalid, since the others were only lucky. */
  readonly valid: boolean;
  readonly violation?: string;
}

export interface Pair {
  readonly a: ComparedPoint;
  readonly b: ComparedPoint;
  /** By path, each metric that both have. Empty if either is invalid. */
  readonly metrics: Partial<Record<string, Change>>;
}

interface Origin {
  readonly source: string;
  readonly command: string;
}

/** What `compare` prints as JSON. */
export interface Comparison {
  readonly a: Origin;
  readonly b: Origin;
  readonly differences: Difference[];
  /** The settings in which partners differ. */
  readonly pairedAcross: string[];
  readonly pairs: Pair[];
  readonly onlyInA: ComparedPoint[];
  readonly onlyInB: ComparedPoint[];
  readonly warnings: string[];
}

export const isValid = ({ a, b }: Pair): boolean => a.valid && b.valid;

const metricPaths = (rows: readonly Row[]): string[] => [
  ...new Set(rows.flatMap(({ metrics }) => Object.keys(flatten({ ...metrics, perCore: {} })))),
];

/** The proper spelling of each of these metrics. Throws for one that no row has. */
export function metricsNamed(given: readonly string[], rows: readonly Row[]): string[] {
  const known = metricPaths(rows).map((name) => ({ name }));
  return [...new Set(given.map((path) => byName('metric', known, path).name))];
}

function comparedPoint({ settings, runs }: PointRuns): ComparedPoint {
  const broken = runs.find(({ valid }) => !valid);
  return { settings, seeds: runs.map(({ seed }) => seed), valid: !broken, violation: broken?.violation };
}

function pairOf(first: PointRuns, second: PointRuns, only?: readonly string[]): Pair {
  const pair: Pair = { a: comparedPoint(first), b: comparedPoint(second), metrics: {} };
  if (!isValid(pair)) return pair;
  for (const path of only ?? metricPaths(first.runs)) {
    const valuesOf = ({ runs }: PointRuns): number[] => runs.flatMap((row) => metricOf(row, path) ?? []);
    const change = changeBetween(valuesOf(first), valuesOf(second));
    if (change) pair.metrics[path] = change;
  }
  return pair;
}

/** A result's own warnings, and whatever may differ without showing among the differences. */
function warningsOf(name: string, { results: { warnings = [], plugins, build } }: Part): string[] {
  const open = plugins.filter(({ reaches }) => reaches);
  return [
    ...warnings,
    ...open.map(({ path, reaches }) => `${path} uses ${reaches}, so biglock cannot tell what data it read.`),
    ...(build === undefined ? ["it has no digest of biglock's source, so only its version can be compared."] : []),
  ].map((warning) => `In ${name}, ${warning}`);
}

/** Compares two whole results, in every metric or `only` in some. */
export function compare(a: Part, b: Part, only?: readonly string[]): Comparison {
  const { pairs, onlyA, onlyB, across } = pairUp(a.results.rows, b.results.rows);
  return {
    a: { source: a.source, command: a.results.command },
    b: { source: b.source, command: b.results.command },
    differences: differencesBetween(a.results, b.results),
    pairedAcross: across,
    pairs: pairs.map(([first, second]) => pairOf(first, second, only)),
    onlyInA: onlyA.map(comparedPoint),
    onlyInB: onlyB.map(comparedPoint),
    warnings: [...warningsOf('A', a), ...warningsOf('B', b)],
  };
}
