// Finds a table of numbers in text that a person has saved or pasted, with whatever lies round it.

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

const BLANK = /^(|-+|nan|n\/?a|null|none)$/i;
const NUMBER = /^(-?\d*[.,]?\d+(?:e[-+]?\d+)?)\s*(?:ns)?$/i;
/** A terminal's colours, and the spread that the benchmark's own table gives each latency, as in `35±1`. */
const DECORATION = /\p{Cc}\[[\d;]*m| *± *[\d.]+/gu;
/** What the benchmark prints below its table. The same matrix may follow as CSV, or another benchmark's. */
const SUMMARY = /^\s*(min|max|mean)\s+latency/i;
/** A blank line or a comment. A spreadsheet's errors, such as `#DIV/0!`, begin like one. */
const IGNORED = /^\s*(#(?![A-Z/0]+[!?]|N\/A)|$)/;
const SEPARATORS = [';', '\t', '|', ',', /\s+/];

export const numberIn = (cell: string): number => Number(NUMBER.exec(cell)?.[1].replace(',', '.'));
export const filled = (cells: readonly string[]): string[] => cells.filter((cell) => !BLANK.test(cell));
const isNumber = (cell: string): boolean => !Number.isNaN(numberIn(cell));
const isText = (cell: string): boolean => !BLANK.test(cell) && !isNumber(cell);
const numbersIn = (rows: readonly Row[]): number => rows.flatMap(({ cells }) => cells.filter(isNumber)).length;

/** Whether these are the threads' numbers, counted from 0 or 1. */
const isNumbering = (cells: readonly string[]): boolean =>
  cells.length > 1 &&
  Number(cells[0]) <= 1 &&
  cells.every((cell, index) => /^\d+$/.test(cell) && Number(cell) === Number(cells[0]) + index);

function cellsOf(content: string, separator: string | RegExp): string[] {
  const cells = (typeof separator === 'string' ? content : content.trim()).split(separator);
  return cells.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
}

/** Splits each line that is not blank or a comment, at the separator that gives the most numbers. */
function splitRows(text: string): Row[] {
  const all = text.replace(DECORATION, '').split(/\r\n?|\n/);
  const first = all.findIndex((content) => /^[\s\d.]+$/.test(content) && /\d/.test(content));
  const end = all.findIndex((content, index) => first >= 0 && index > first && SUMMARY.test(content));
  const lines = [...all.slice(0, end < 0 ? undefined : end).entries()].filter(([, content]) => !IGNORED.test(content));
  const splits = SEPARATORS.map((separator) =>
    lines.map(([index, content]) => ({ line: index + 1, cells: cellsOf(content, separator) })),
  );
  const counts = splits.map(numbersIn);
  return splits[counts.indexOf(Math.max(...counts))];
}

/** Rows of one table begin alike: with a name such as `cpu 3`, with some other word, or with no label. */
function labelKind({ cells: [first] }: Row): string {
  if (!isText(first)) return 'none';
  return /\d/.test(first) ? 'numbered' : 'word';
}

/** False for a title, a header or a summary. A row's own label is one cell. */
function looksLikeData({ cells }: Row): boolean {
  const numbers = cells.filter(isNumber);
  return numbers.length > 0 && 3 * cells.slice(1).filter(isText).length < filled(cells).length && !isNumbering(numbers);
}

/** The rows of the table itself, without their labels. */
export function rowsOf(text: string): Row[] {
  const rows = splitRows(text);
  const candidates = rows.filter(looksLikeData);
  if (candidates.length === 0) return [];
  const fullest = candidates.reduce((best, row) => (numbersIn([row]) >= numbersIn([best]) ? row : best));
  const isData = (row: Row): boolean => looksLikeData(row) && labelKind(row) === labelKind(fullest);
  const inside = rows.slice(rows.findIndex(isData), rows.findLastIndex(isData) + 1);
  const labels = inside.map(({ cells }) => cells[0]);
  if (!labels.every(isText) && !isNumbering(labels)) return inside;
  return inside.map(({ line, cells }) => ({ line, cells: cells.slice(1) }));
}
