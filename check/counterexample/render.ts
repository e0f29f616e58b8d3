import Table from 'cli-table3';
import { printable } from '../../machine/printing.ts';
import type { Counterexample, Step } from './counterexample.ts';

const SHOWN_STEPS = 120;
const SHOWN_DIFFERENCES = 12;
const WIDTH = 100;
const NARROWEST_COLUMN = 28;

function table(head: string[], rows: Table.HorizontalTableRow[], widths: (number | null)[]): string {
  const drawn = new Table({ head, colWidths: widths, wordWrap: true, style: { head: [], border: [], compact: true } });
  drawn.push(...rows);
  return drawn.toString();
}

/** As wide as the longest text, up to a share of the page, but never so narrow as to cut a name. */
function widthOf(texts: string[], share: number): number {
  const longest = (parts: string[]): number => Math.max(0, ...parts.map(({ length }) => length));
  return 2 + Math.max(Math.min(longest(texts), share), longest(texts.flatMap((text) => text.split(' '))));
}

function stepTable(steps: readonly Step[], cycleFrom: number | undefined): string {
  const cores = [...new Set(steps.map(({ core }) => core))].sort((a, b) => a - b);
  const head = cores.map((core) => `core ${core}`);
  const skipped = Math.max(0, steps.length - SHOWN_STEPS);
  const shown = steps.slice(skipped);
  const banner = (content: string): Table.HorizontalTableRow => [
    { content, colSpan: cores.length + 1, hAlign: 'center' },
  ];
  const rows = shown.flatMap(({ core, text, place }, index) => [
    ...(skipped + index === cycleFrom ? [banner('(from here on, again and again)')] : []),
    [...cores.map((column) => (column === core ? text : '')), place ?? ''],
  ]);
  const share = Math.max(NARROWEST_COLUMN, Math.floor(WIDTH / cores.length));
  const widths = cores.map((core, column) =>
    widthOf([head[column], ...shown.filter((step) => step.core === core).map(({ text }) => text)], share),
  );
  return table([...head, 'source'], skipped > 0 ? [banner(`(${skipped} earlier steps)`), ...rows] : rows, [
    ...widths,
    null,
  ]);
}

/** A counterexample as text for a terminal, or for a failed test's message. */
export function renderCounterexample(counterexample: Counterexample): string {
  const { rule, message, details, setup, steps, cycleFrom, differences } = JSON.parse(
    JSON.stringify(counterexample),
    (_, value: unknown) => (typeof value === 'string' ? printable(value) : value),
  ) as Counterexample;
  const indented = (lines: readonly string[]): string => lines.map((line) => `\n  ${line}`).join('');
  const sections = [`Violation of ${rule}: ${message}${indented(details)}`];
  if (setup.length > 0) sections.push(`The case:${indented(setup)}`);
  if (steps.length > 0) sections.push(stepTable(steps, cycleFrom));
  if (differences.length > 0) {
    const head = ['state', 'expected from the ended entries', 'in memory'];
    const rows = differences.slice(0, SHOWN_DIFFERENCES).map(({ path, expected, actual }) => [path, expected, actual]);
    const widths = head.map((name, column) => widthOf([name, ...rows.map((row) => row[column])], WIDTH / 2.5));
    const more = differences.length - rows.length;
    sections.push(table(head, rows, widths) + (more > 0 ? `\nand ${more} more differences` : ''));
  }
  return sections.join('\n\n');
}
