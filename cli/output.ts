import Table from 'cli-table3';
import { stringify } from 'csv-stringify/sync';
import type { Format } from './options.ts';

export type Cell = string | number | boolean | null | undefined;

const NO_BORDERS = Object.fromEntries(
  ['top', 'bottom', 'left', 'right', 'mid']
    .flatMap((side) => [side, `${side}-mid`, `${side}-left`, `${side}-right`])
    .map((part) => [part, '']),
);
const NUMERIC = /^([-+]?\d[\d,.]*( ?[%×xkMG])?( ± .*)?|invalid|-|)$/;
/** The table library takes time quadratic in the rows, so a long table is laid out in blocks. */
const BLOCK_ROWS = 200;

/** Columns under a header. Those that hold only figures are aligned to the right. */
export function table(head: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const cells = rows.map((row) => row.map((cell) => String(cell ?? '-')));
  const colAligns = head.map((_, column) => (cells.every((row) => NUMERIC.test(row[column])) ? 'right' : 'left'));
  const blocks: string[] = [];
  for (let first = 0; first === 0 || first < cells.length; first += BLOCK_ROWS) {
    const block = new Table({
      head: [...head],
      colAligns,
      chars: { ...NO_BORDERS, middle: '  ' },
      style: { head: [], border: [], 'padding-left': 0, 'padding-right': 0 },
    });
    block.push(...cells.slice(first, first + BLOCK_ROWS));
    blocks.push(block.toString().replace(/ +$/gm, ''));
  }
  return blocks.join('\n\n');
}

/** One line for each record, with a column for every key. Text that a spreadsheet would run is escaped. */
export function csv(records: readonly Readonly<Record<string, Cell>>[]): string {
  const columns = [...new Set(records.flatMap((record) => Object.keys(record)))];
  const lines = records.map((record) => columns.map((column) => record[column]));
  const cast = { boolean: String, number: (value: number) => ({ value: String(value), escape_formulas: false }) };
  return stringify([columns, ...lines], { escape_formulas: true, cast });
}

export const json = (document: object): string => `${JSON.stringify(document, null, 2)}\n`;

/** What depends on the host, and so differs between two runs of one command. */
export const hostFacts = (): { seconds: number } => ({ seconds: Number(process.uptime().toFixed(3)) });

/** A command's result, in each format. Only the one that is asked for is made. */
export interface Views {
  table(): string;
  /** `formatVersion` and `host` are added. */
  json(): object;
  csv(): readonly Readonly<Record<string, Cell>>[];
}

/** Writes a command's result to standard output. */
export function print(format: Format, views: Views): void {
  if (format === 'table') process.stdout.write(`${views.table().trimEnd()}\n`);
  else if (format === 'csv') process.stdout.write(csv(views.csv()));
  else process.stdout.write(json({ formatVersion: 1, host: hostFacts(), ...views.json() }));
}

/** Tells the user something on standard error, which no script parses. */
export function note(message: string): void {
  process.stderr.write(`${message}\n`);
}

/** A command line that can be pasted into a shell. */
export function commandLine(words: readonly string[], program = 'biglock'): string {
  const quote = (word: string): string => (/^[\w./:=,+@%-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);
  return [program, ...words.map(quote)].join(' ');
}

/** What this user types to start the command line, so that a hint can be pasted. */
export function programAsTyped(): string {
  if (process.env.npm_lifecycle_script?.includes('launch.js')) return 'npm run -s biglock --';
  return process.env.npm_command === 'exec' ? 'npx biglock' : 'biglock';
}
