import { printable } from '../../support/printing.ts';
import type { Counterexample, Step } from './counterexample.ts';
import { textTable } from './text-table.ts';

const SHOWN_STEPS = 120;
const SHOWN_DIFFERENCES = 12;
const WIDTH = 100;
const NARROWEST_COLUMN = 28;

function stepTable(steps: readonly Step[], cycleFrom: number | undefined): string {
  const cores = [...new Set(steps.map(({ core }) => core))].sort((a, b) => a - b);
  const skipped = Math.max(0, steps.length - SHOWN_STEPS);
  const rows = steps
    .slice(skipped)
    .flatMap(({ core, text, place }, index) => [
      ...(skipped + index === cycleFrom ? ['(from here on, again and again)'] : []),
      [...cores.map((column) => (column === core ? text : '')), place ?? ''],
    ]);
  return textTable(
    [...cores.map((core) => `core ${core}`), 'source'],
    skipped > 0 ? [`(${skipped} earlier steps)`, ...rows] : rows,
    Math.max(NARROWEST_COLUMN, Math.floor(WIDTH / cores.length)),
  );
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
    const more = differences.length - rows.length;
    sections.push(textTable(head, rows, WIDTH / 2.5) + (more > 0 ? `\nand ${more} more differences` : ''));
  }
  return sections.join('\n\n');
}
