import type { Change } from '../../experiments/compare/change.ts';
import { type Difference, DIFFERENCE_KINDS } from '../../experiments/compare/differences.ts';
import { type ComparedPoint, type Comparison, isValid, type Pair } from '../../experiments/compare/index.ts';
import { plural } from '../../support/printing.ts';
import { metricLabel, withMargin } from '../labels.ts';
import { formatOf } from '../main-metrics.ts';
import { tellingKeys, varyingKeys } from '../series.ts';

// The words and the cells of a comparison, which the terminal and the report share.

export interface TextTable {
  readonly head: string[];
  readonly rows: string[][];
  /** How many of the first columns say which point a row is about. */
  readonly keys: number;
}

const ABSENT: Record<Difference['kind'], string> = {
  code: 'not recorded',
  'plug-ins': 'not loaded',
  machine: 'not recorded',
  settings: 'not set',
};
/** A change or an interval below this prints as 0.0%. */
const NEGLIGIBLE = 0.0005;

const decimals = { style: 'percent', minimumFractionDigits: 1, maximumFractionDigits: 1 } as const;
const percent = new Intl.NumberFormat('en-GB', decimals);
const signed = new Intl.NumberFormat('en-GB', { ...decimals, signDisplay: 'exceptZero' });

export function changeText({ change, margin }: Change): string {
  if (change === null) return 'from 0';
  return margin && margin >= NEGLIGIBLE
    ? `${signed.format(change)} ± ${percent.format(margin)}`
    : signed.format(change);
}

function directionOf({ a, b, change, margin }: Change): string {
  if (a.mean === b.mean) return 'the same';
  if (change !== null && Math.abs(change) <= (margin ?? 0)) return 'within the spread of the seeds';
  return b.mean > a.mean ? 'higher in B' : 'lower in B';
}

/** The outcome for one metric, in a sentence or two. */
function outcomeOf({ pairs }: Comparison, metric: string): string {
  const changes = pairs.flatMap(({ metrics }) => metrics[metric] ?? []);
  if (changes.length === 0) return `${metricLabel(metric)} cannot be compared at any point.`;
  const directions = changes.map(directionOf);
  const counts = [...new Set(directions)].map((direction) => {
    const count = directions.filter((each) => each === direction).length;
    return `${direction} at ${plural(count, 'point')}`;
  });
  const sentence = `${metricLabel(metric)} is ${counts.join(', and ')}.`;
  const sizes = changes.flatMap(({ change }) => change ?? []).sort((a, b) => a - b);
  if (sizes.every((size) => size === 0)) return sentence;
  const ends = new Set([sizes[0], sizes[sizes.length - 1]].map((size) => signed.format(size)));
  return `${sentence} The change is ${[...ends].join(' to ')}.`;
}

/** What the comparison found, and how much it had to leave out. */
export function verdictOf(comparison: Comparison, metric: string): string {
  const { pairs, onlyInA, onlyInB } = comparison;
  if (pairs.length === 0) return 'No point of A has a partner in B, so nothing was compared.';
  const invalid = pairs.filter((pair) => !isValid(pair)).length;
  const alone = onlyInA.length + onlyInB.length;
  const leftOut = [
    ...(invalid > 0 ? [`${plural(invalid, 'pair')} with an invalid run`] : []),
    ...(alone > 0 ? [`${plural(alone, 'point')} with no partner`] : []),
  ];
  const outcome = outcomeOf(comparison, metric);
  return leftOut.length > 0 ? `${outcome} Not compared: ${leftOut.join(', and ')}.` : outcome;
}

export function differencesTable(differences: readonly Difference[]): TextTable {
  const rows = differences.map(({ kind, name, a, b }) => [
    kind,
    name,
    ...[a, b].map((values) => (values.length > 0 ? values.join(', ') : ABSENT[kind])),
  ]);
  return { head: ['differs', 'in', 'A', 'B'], rows, keys: 2 };
}

/** What is the same in the two results, and which differences the pairs span. */
export function likenessOf({ differences, pairedAcross }: Comparison): string {
  const same = DIFFERENCE_KINDS.filter((kind) => !differences.some((each) => each.kind === kind));
  const sentences = [
    same.length > 0 && `The same in both: ${same.join(', ')}.`,
    pairedAcross.length > 0 && `Points are paired although they differ in ${pairedAcross.join(', ')}.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

/** How to read a change. */
export function spreadOf({ pairs }: Comparison): string {
  const isRepeated = pairs.some(({ a, b }) => a.seeds.length > 1 && b.seeds.length > 1);
  const spread = isRepeated
    ? '± gives the 95% interval over the seeds.'
    : 'Its spread is not known: that takes several seeds in both results (--repeat).';
  return `A change is from A to B, as a share of A. ${spread}`;
}

const settingCells = ({ settings }: ComparedPoint, keys: readonly string[]): string[] =>
  keys.map((key) => String(settings[key] ?? '-'));

/** The settings that tell the pairs apart. */
function keysOfPairs({ pairs, pairedAcross }: Comparison): string[] {
  const all = pairs.map(({ a }) => a.settings);
  const keys = tellingKeys(all);
  return keys.length > 0 ? keys : ['workload', 'cores'].filter((key) => !pairedAcross.includes(key));
}

function valueCells({ a, b, metrics }: Pair, metric: string): string[] {
  const change = metrics[metric];
  if (!change) return [...[a, b].map(({ valid }) => (valid ? '-' : 'invalid')), '-'];
  return [withMargin(change.a, formatOf(metric)), withMargin(change.b, formatOf(metric)), changeText(change)];
}

/** For each pair, one metric's values and change, and then only the change of each of some `others`. */
export function changesTable(
  comparison: Comparison,
  metric: string,
  others: readonly { head: string; metric: string }[] = [],
): TextTable {
  const keys = keysOfPairs(comparison);
  const rows = comparison.pairs.map((pair) => [
    ...settingCells(pair.a, keys),
    ...valueCells(pair, metric),
    ...others.map((other) => pair.metrics[other.metric]).map((change) => (change ? changeText(change) : '-')),
  ]);
  return { head: [...keys, 'A', 'B', 'change', ...others.map(({ head }) => head)], rows, keys: keys.length };
}

function pointsTable(comparison: Comparison, chosen: readonly (readonly [string, ComparedPoint])[]): TextTable {
  const { pairs, onlyInA, onlyInB } = comparison;
  const all = [...pairs.flatMap(({ a, b }) => [a, b]), ...onlyInA, ...onlyInB].map(({ settings }) => settings);
  const keys = varyingKeys(all).filter((key) => chosen.some(([, { settings }]) => key in settings));
  const rows = chosen.map(([side, point]) => [side, ...settingCells(point, keys)]);
  return { head: ['in', ...keys], rows, keys: keys.length + 1 };
}

const bySide = (a: readonly ComparedPoint[], b: readonly ComparedPoint[]): (readonly [string, ComparedPoint])[] => [
  ...a.map((point) => ['A', point] as const),
  ...b.map((point) => ['B', point] as const),
];

export const unpairedTable = (comparison: Comparison): TextTable =>
  pointsTable(comparison, bySide(comparison.onlyInA, comparison.onlyInB));

export function invalidTable(comparison: Comparison): TextTable {
  const { pairs, onlyInA, onlyInB } = comparison;
  const all = bySide([...pairs.map(({ a }) => a), ...onlyInA], [...pairs.map(({ b }) => b), ...onlyInB]);
  const invalid = all.filter(([, { valid }]) => !valid);
  const { head, rows, keys } = pointsTable(comparison, invalid);
  const withReasons = rows.map((row, index) => [...row, invalid[index][1].violation ?? 'no reason was recorded']);
  return { head: [...head, 'what broke'], rows: withReasons, keys };
}
