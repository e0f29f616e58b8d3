import type { Change } from '../../experiments/compare/change.ts';
import type { Difference } from '../../experiments/compare/differences.ts';
import type { ComparedPoint, Comparison, Pair } from '../../experiments/compare/index.ts';
import {
  changesTable,
  differencesTable,
  invalidTable,
  likenessOf,
  spreadOf,
  type TextTable,
  unpairedTable,
  verdictOf,
} from '../../report/comparison/wording.ts';
import { metricLabel } from '../../report/labels.ts';
import type { MainMetric } from '../../report/main-metrics.ts';
import { plural, printable } from '../../support/printing.ts';
import type { Format } from '../options.ts';
import { type Cell, print, table, warningLines } from '../output.ts';
import { note } from '../streams.ts';

/** Two presets differ in dozens of values. */
const MAX_OF_MACHINE = 6;
const MAX_POINTS_LISTED = 20;
const THE_REST = 'in the report, and with --format json';

export interface ComparisonView {
  readonly format: Format;
  /** The metrics of the overview. */
  readonly main: readonly MainMetric[];
  /** If the user chose some, each gets a table instead. */
  readonly chosen?: readonly string[];
  /** Where the report was saved. */
  readonly report?: string;
}

const drawn = ({ head, rows, keys }: TextTable): string => table(head, rows, { keys });

function differencesText(differences: readonly Difference[]): string {
  const hidden = new Set(differences.filter(({ kind }) => kind === 'machine').slice(MAX_OF_MACHINE));
  const listed = drawn(differencesTable(differences.filter((each) => !hidden.has(each))));
  return hidden.size > 0 ? `${listed}\nand ${plural(hidden.size, 'more value')} of the machine, ${THE_REST}` : listed;
}

function pointsText(heading: string, points: TextTable): string | false {
  const rows = points.rows.slice(0, MAX_POINTS_LISTED);
  const hidden = points.rows.length - rows.length;
  const more = hidden > 0 ? `\nand ${hidden} more, ${THE_REST}` : '';
  return rows.length > 0 && `${heading}\n${drawn({ ...points, rows })}${more}`;
}

/** One table for the first metric, with a column for each other one that changed anywhere. */
function overviewText(comparison: Comparison, [first, ...others]: readonly MainMetric[]): string {
  const changesIn = ({ metric }: MainMetric): Change[] =>
    comparison.pairs.flatMap(({ metrics }) => metrics[metric] ?? []);
  const changed = others.filter((other) => changesIn(other).some(({ change }) => change !== 0));
  const unchanged = others.filter((other) => !changed.includes(other) && changesIn(other).length > 0);
  const lines = [
    metricLabel(first.metric) + (changed.length > 0 ? ', and the change in other metrics' : ''),
    drawn(changesTable(comparison, first.metric, changed)),
  ];
  if (unchanged.length > 0) lines.push(`No change in: ${unchanged.map(({ head }) => head).join(', ')}.`);
  return lines.join('\n');
}

function changesText(comparison: Comparison, { main, chosen }: ComparisonView): string[] {
  if (comparison.pairs.length === 0) return [];
  const tableOf = (metric: string): string =>
    `${printable(metricLabel(metric))}\n${drawn(changesTable(comparison, metric))}`;
  const tables = chosen ? chosen.map(tableOf) : [overviewText(comparison, main)];
  return [...tables, spreadOf(comparison)];
}

type CsvRecord = Record<string, Cell>;

/** A line for each metric of a pair. Where partners differ in a setting, B's value has a column of its own. */
function recordsOfPair({ a, b, metrics }: Pair, across: readonly string[]): CsvRecord[] {
  const settings = { ...a.settings, ...Object.fromEntries(across.map((key) => [`b.${key}`, b.settings[key]])) };
  if (!a.valid || !b.valid) return [{ ...settings, status: 'invalid', violation: a.violation ?? b.violation }];
  return Object.entries(metrics).map(([metric, found]) => ({
    ...settings,
    status: 'compared',
    metric,
    a: found?.a.mean,
    aMargin: found?.a.margin,
    b: found?.b.mean,
    bMargin: found?.b.margin,
    change: found?.change,
    margin: found?.margin,
  }));
}

function recordsOf({ pairs, pairedAcross, onlyInA, onlyInB }: Comparison): CsvRecord[] {
  const alone = (status: string, points: readonly ComparedPoint[]): CsvRecord[] =>
    points.map(({ settings, violation }) => ({ ...settings, status, violation }));
  return [
    ...pairs.flatMap((pair) => recordsOfPair(pair, pairedAcross)),
    ...alone('only in A', onlyInA),
    ...alone('only in B', onlyInB),
  ];
}

export function presentComparison(comparison: Comparison, view: ComparisonView): void {
  const { a, b, differences } = comparison;
  const warnings = warningLines([comparison]);
  const ending = view.report && printable(`Report: ${view.report}`);
  print(view.format, {
    warnings,
    json: () => ({ ...comparison, report: view.report }),
    csv: () => recordsOf(comparison),
    table: () => [
      printable(verdictOf(comparison, view.chosen?.[0] ?? view.main[0].metric)),
      [`A: ${a.source}`, `B: ${b.source}`].map(printable).join('\n'),
      differences.length > 0 && differencesText(differences),
      printable(likenessOf(comparison)),
      ...warnings,
      ...changesText(comparison, view),
      pointsText('Invalid runs', invalidTable(comparison)),
      pointsText('Points with no partner', unpairedTable(comparison)),
      ending,
    ],
  });
  if (ending && view.format !== 'table') note(ending);
}
