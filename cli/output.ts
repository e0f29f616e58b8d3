import { isatty } from 'node:tty';
import Table from 'cli-table3';
import { stringify } from 'csv-stringify/sync';
import { printable, printableLines, shellCommand } from '../support/printing.ts';
import { fitColumns, GAP, type SizedColumn } from './columns.ts';
import type { Format } from './options.ts';
import { Coloured, problemsSoFar, warn, writeOut } from './streams.ts';
import { breakLine, wrap } from './wrapping.ts';

export type Cell = string | number | boolean | null | undefined;

const NO_BORDERS = Object.fromEntries(
  ['top', 'bottom', 'left', 'right', 'mid']
    .flatMap((side) => [side, `${side}-mid`, `${side}-left`, `${side}-right`])
    .map((part) => [part, '']),
);
const NUMERIC = /^([-+]?\d[\d,.]*( ?[%×xkMG])?( ± .*)?|invalid|from 0|-|)$/;
/** The table library takes time quadratic in the rows, so a long table is laid out in blocks. */
const BLOCK_ROWS = 200;
const PIPED_WIDTH = 120;
const LEAST_WIDTH = 40;

/** The columns that output may fill: the terminal's, or 120 in a pipe or a file. */
export function terminalWidth(): number {
  // Some terminals give their width as 0.
  const columns = isatty(1) && process.stdout.columns;
  return columns ? Math.max(LEAST_WIDTH, columns) : PIPED_WIDTH;
}

/** The text with its prose broken to the terminal's width. Drawings, and commands to copy, stay whole. */
export const wrapped = (text: string): string => wrap(text, terminalWidth());

function blocksOf(columns: readonly SizedColumn[], rows: number): string[] {
  const blocks: string[] = [];
  // A table with no rows still shows its header.
  for (let first = 0; first < Math.max(1, rows); first += BLOCK_ROWS) {
    const block = new Table({
      head: columns.map(({ head, width }) => breakLine(head, width)),
      colAligns: columns.map(({ numeric }) => (numeric ? 'right' : 'left')),
      chars: { ...NO_BORDERS, middle: GAP },
      style: { head: [], border: [], 'padding-left': 0, 'padding-right': 0 },
    });
    for (let row = first; row < Math.min(rows, first + BLOCK_ROWS); row++)
      block.push(columns.map(({ cells, width }) => breakLine(cells[row], width)));
    blocks.push(block.toString().replace(/ +$/gm, ''));
  }
  return blocks;
}

/**
 * Columns under a header, fitted to the terminal. Those that hold only figures are aligned to the right. A table that
 * is too wide even with its text wrapped comes in parts, each of which repeats the first `keys` columns.
 */
export function table(
  head: readonly string[],
  rows: readonly (readonly Cell[])[],
  { keys = 1, width = terminalWidth() } = {},
): string {
  const columns = head.map((text, index) => {
    const cells = rows.map((row) => printable(String(row[index] ?? '-')));
    return { head: printable(text), cells, numeric: cells.every((cell) => NUMERIC.test(cell)) };
  });
  const parts = fitColumns(columns, width, keys);
  return parts.flatMap((part) => blocksOf(part, rows.length)).join('\n\n');
}

/** One line for each record, with a column for every key. Text that a spreadsheet would run is escaped. */
export function csv(records: readonly Readonly<Record<string, Cell>>[]): string {
  const columns = [...new Set(records.flatMap((record) => Object.keys(record)))];
  const lines = records.map((record) => columns.map((column) => record[column]));
  const cast = {
    boolean: String,
    string: printable,
    number: (value: number) => ({ value: String(value), escape_formulas: false }),
  };
  return stringify([columns, ...lines], { escape_formulas: true, cast });
}

export const json = (document: object): string => `${printableLines(JSON.stringify(document, null, 2))}\n`;

/** What depends on the host, and so differs between two runs of one command. */
export const hostFacts = (): { seconds: number } => ({ seconds: Number(process.uptime().toFixed(3)) });

/** What a result's reader must not miss. */
export interface Warned {
  readonly warnings?: readonly string[];
}

/** Adds to a result's warnings. With none at all, it has no such key. */
export function withWarnings<Result extends object>(result: Result & Warned, more: readonly string[]): Result & Warned {
  const warnings = [...more, ...(result.warnings ?? [])];
  return warnings.length > 0 ? { ...result, warnings } : result;
}

/** A line for each distinct warning. */
export function warningLines(results: readonly Warned[]): string[] {
  const distinct = new Set(results.flatMap(({ warnings = [] }) => warnings));
  return [...distinct].map((warning) => printable(`Warning: ${warning}`));
}

/** A command's result, in each format. Only the one that is asked for is made. */
export interface Views {
  /** Paragraphs. All but the coloured ones are wrapped to the terminal's width. */
  table(): readonly (string | Coloured | false | undefined)[];
  /** `formatVersion` and `host` are added, and `errors` if anything could not be done. */
  json(): object;
  csv(): readonly Readonly<Record<string, Cell>>[];
  /** The lines of `warningLines`. CSV has no place for them, so beside it they go to standard error. */
  readonly warnings?: readonly string[];
}

function asText(paragraphs: ReturnType<Views['table']>): Coloured {
  const texts: string[] = [];
  for (const paragraph of paragraphs) {
    if (paragraph instanceof Coloured) texts.push(paragraph.text);
    else if (paragraph) texts.push(wrapped(printableLines(paragraph)));
  }
  return new Coloured(`${texts.join('\n\n')}\n`);
}

/** Writes a command's result to standard output. */
export function print(format: Format, views: Views): void {
  switch (format) {
    case 'table':
      writeOut(asText(views.table()));
      break;
    case 'json': {
      const errors = problemsSoFar().length > 0 ? { errors: problemsSoFar() } : {};
      writeOut(json({ formatVersion: 1, host: hostFacts(), ...views.json(), ...errors }));
      break;
    }
    case 'csv':
      writeOut(csv(views.csv()));
      views.warnings?.forEach(warn);
  }
}

/** A command line that can be pasted into a shell. */
export function commandLine(words: readonly string[], program = 'biglock'): string {
  return shellCommand(program, words);
}

/** What this user types to start the command line, so that a hint can be pasted. */
export function programAsTyped(): string {
  if (process.env.npm_lifecycle_script?.includes('launch.js')) return 'npm run -s biglock --';
  return process.env.npm_command === 'exec' ? 'npx biglock' : 'biglock';
}

/** This very command, ready to be pasted. */
export const commandAsTyped = (): string =>
  commandLine(
    process.argv.slice(2).filter((word) => word !== '--'),
    programAsTyped(),
  );
