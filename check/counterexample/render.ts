import { printable } from '../../support/printing.ts';
import type { Counterexample, Step } from './counterexample.ts';
import { textTable } from './text-table.ts';

const SHOWN_STEPS = 120;
const SHOWN_DIFFERENCES = 12;
/** The width of a report, unless a terminal says otherwise. */
const WIDTH = 120;
const NARROWEST_COLUMN = 12;
/** What a table draws round each column. */
const RULING = 3;

function stepTable(steps: readonly Step[], cycleFrom: number | undefined, width: number): string {
  const cores = [...new Set(steps.map(({ core }) => core))].sort((a, b) => a - b);
  const skipped = Math.max(0, steps.length - SHOWN_STEPS);
  const rows = steps
    .slice(skipped)
    .flatMap(({ core, text, place }, index) => [
      ...(skipped + index === cycleFrom ? ['(from here on, again and again)'] : []),
      [...cores.map((column) => (column === core ? text : '')), place ?? ''],
    ]);
  const sourceWidth = Math.max('source'.length, ...steps.slice(skipped).map(({ place = '' }) => place.length));
  const share = Math.floor((width - 1 - sourceWidth - RULING) / cores.length) - RULING;
  return textTable(
    [...cores.map((core) => `core ${core}`), 'source'],
    skipped > 0 ? [`(${skipped} earlier steps)`, ...rows] : rows,
    Math.max(NARROWEST_COLUMN, share),
  );
}

/** A counterexample as text for a terminal, or for a failed test's message. */
export function renderCounterexample(counterexample: Counterexample, width = WIDTH): string {
  const { rule, message, simplified, details, setup, steps, cycleFrom, differences } = JSON.parse(
    JSON.stringify(counterexample),
    (_, value: unknown) => (typeof value === 'string' ? printable(value) : value),
  ) as Counterexample;
  const indented = (lines: readonly string[]): string => lines.map((line) => `\n  ${line}`).join('');
  const sections = [`Violation of ${rule}: ${message}${indented(simplified ? [simplified, ...details] : details)}`];
  if (setup.length > 0) sections.push(`The case:${indented(setup)}`);
  if (steps.length > 0) sections.push(stepTable(steps, cycleFrom, width));
  if (differences.length > 0) {
    const head = ['state', 'expected from the ended entries', 'in memory'];
    const rows = differences.slice(0, SHOWN_DIFFERENCES).map(({ path, expected, actual }) => [path, expected, actual]);
    const more = differences.length - rows.length;
    sections.push(
      textTable(head, rows, Math.floor((width - 1) / head.length) - RULING) +
        (more > 0 ? `\nand ${more} more differences` : ''),
    );
  }
  return sections.join('\n\n');
}
