import { longestWord } from './wrapping.ts';

export const GAP = '  ';
/** Text in a narrower column is harder to read than a table in two parts. */
const NARROWEST_TEXT = 16;

export interface Column {
  readonly head: string;
  readonly cells: readonly string[];
  /** Figures are aligned to the right, and never broken. */
  readonly numeric: boolean;
}

export interface SizedColumn extends Column {
  width: number;
  readonly least: number;
}

const largest = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), 0);
const across = (widths: readonly number[]): number =>
  widths.reduce((sum, width) => sum + GAP.length + width, -GAP.length);

function measured(column: Column): SizedColumn {
  const { head, cells, numeric } = column;
  const longest = largest(cells.map(({ length }) => length));
  const ofCells = numeric || longest <= NARROWEST_TEXT ? longest : largest([NARROWEST_TEXT, ...cells.map(longestWord)]);
  return { ...column, width: Math.max(head.length, longest), least: Math.max(longestWord(head), ofCells) };
}

/** Takes from the widest column that can give, until all fit or none can. */
function narrowed(columns: readonly SizedColumn[], room: number): SizedColumn[] {
  const result = columns.map((column) => ({ ...column, width: Math.max(column.least, Math.min(column.width, room)) }));
  while (across(result.map(({ width }) => width)) > room) {
    const giving = result.filter(({ width, least }) => width > least);
    if (giving.length === 0) break;
    const widest = giving.reduce((a, b) => (b.width > a.width ? b : a));
    widest.width--;
  }
  return result;
}

/**
 * Sizes a table's columns for the room that there is. If wrapping their text is not enough, the table comes in several
 * parts, and each repeats the first `keys` columns, which say what a row is about.
 */
export function fitColumns(columns: readonly Column[], room: number, keys: number): SizedColumn[][] {
  const all = columns.map(measured);
  const fits = (some: readonly SizedColumn[]): boolean => across(some.map(({ least }) => least)) <= room;
  const leavesRoom = (count: number): boolean => all.slice(count).every((each) => fits([...all.slice(0, count), each]));
  let repeated = keys;
  while (repeated > 0 && !leavesRoom(repeated)) repeated--;

  const parts = [all.slice(0, repeated)];
  for (const column of all.slice(repeated)) {
    const last = parts[parts.length - 1];
    if (last.length === repeated || fits([...last, column])) last.push(column);
    else parts.push([...all.slice(0, repeated), column]);
  }
  return parts.map((part) => narrowed(part, room));
}
