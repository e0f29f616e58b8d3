import { MAX_CORES } from '../../machine/config.ts';
import { InputError } from '../../support/errors.ts';

/** Nanoseconds between each two threads. It is symmetric, with 0 on the diagonal. */
export type Matrix = readonly (readonly number[])[];

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

const BLANK = /^(|-+|nan|n\/?a|null|none)$/i;
/** The benchmark's own table gives each latency with its spread, as in `35±1`. */
const NUMBER = /^(-?\d*[.,]?\d+(?:e[-+]?\d+)?)\s*(?:±\s*[\d.]+|ns)?$/i;
const LEAST_NANOSECONDS = 0.5;
const MOST_NANOSECONDS = 5000;

const numberIn = (cell: string): number => Number(NUMBER.exec(cell)?.[1].replace(',', '.'));
const isText = (cell: string): boolean => !BLANK.test(cell) && Number.isNaN(numberIn(cell));
const filled = (cells: readonly string[]): string[] => cells.filter((cell) => !BLANK.test(cell));
/** Whether these are the threads' numbers, counted from 0 or 1. */
const isNumbering = (cells: readonly string[]): boolean =>
  cells.length > 1 &&
  Number(cells[0]) <= 1 &&
  cells.every((cell, index) => /^\d+$/.test(cell) && Number(cell) === Number(cells[0]) + index);

/** Splits each line that is not blank or a comment, at the first separator that about half of them have. */
function splitRows(text: string): Row[] {
  const numbered = text.split(/\r\n?|\n/).map((content, index) => ({ content, line: index + 1 }));
  const lines = numbered.filter(({ content }) => /^\s*[^\s#]/.test(content));
  const linesWith = (separator: string): number => lines.filter(({ content }) => content.includes(separator)).length;
  const separator = [';', '\t', '|', ','].find((each) => 2 * linesWith(each) >= lines.length - 1);
  return lines.map(({ content, line }) => {
    const cells = separator ? content.split(separator) : content.trim().split(/\s+/);
    return { line, cells: cells.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1')) };
  });
}

/** The rows of the matrix itself, without their labels. */
function rowsOf(text: string): Row[] {
  const rows = splitRows(text);
  // Titles and headers lie above the matrix, and a summary may lie below. A row's own label is one cell.
  const isAround = ({ cells }: Row): boolean =>
    filled(cells).every(isText) ||
    cells.slice(1).filter(isText).length > filled(cells).length / 3 ||
    isNumbering(filled(cells).filter((cell) => !isText(cell)));
  const inside = rows.slice(
    rows.findIndex((row) => !isAround(row)),
    rows.findLastIndex((row) => !isAround(row)) + 1,
  );
  const labels = inside.map(({ cells }) => cells[0]);
  return labels.every(isText) || isNumbering(labels)
    ? inside.map(({ line, cells }) => ({ line, cells: cells.slice(1) }))
    : inside;
}

/** A row's latencies, without its blanks and zeros. */
function latenciesIn({ line, cells }: Row, source: string): number[] {
  const latencies: number[] = [];
  for (const cell of filled(cells)) {
    const value = numberIn(cell);
    const refuse = (wanted: string): InputError =>
      new InputError(`${source}:${line}: "${cell.slice(0, 40)}" is not ${wanted}.`);
    if (Number.isNaN(value)) throw refuse('a number');
    if (value === 0) continue;
    if (value < LEAST_NANOSECONDS || value > MOST_NANOSECONDS)
      throw refuse(`a latency in nanoseconds, from ${LEAST_NANOSECONDS} to ${MOST_NANOSECONDS}`);
    latencies.push(value);
  }
  return latencies;
}

/** Tells which part of the matrix is given by how many latencies each row has, since empty cells may have been dropped. */
function shapeOf(lengths: readonly number[]): 'lower' | 'upper' | 'whole' {
  const [first, second = first] = lengths;
  if (first === 1 && (second > 1 || lengths.length === 1)) return 'lower';
  return second < first ? 'upper' : 'whole';
}

/** Reads a whole matrix, or either half, with or without a header. `source` names the file in errors. */
export function readMatrix(text: string, source: string): Matrix {
  const rows = rowsOf(text);
  const parsed = rows.map((row) => ({ line: row.line, values: latenciesIn(row, source) }));
  const used = parsed.filter(({ values }) => values.length > 0);
  if (used.length === 0)
    throw new InputError(
      `${source} holds no latencies. It should be the CSV of core-to-core-latency, with a row for each thread.`,
    );

  const shape = shapeOf(used.map(({ values }) => values.length));
  const threads = shape === 'whole' ? used.length : used.length + 1;
  const width = Math.max(...rows.map(({ cells }) => cells.length));
  if (threads > MAX_CORES) throw new InputError(`${source} has ${threads} threads, and the limit is ${MAX_CORES}.`);
  if (shape === 'lower' && width > threads + 1)
    throw new InputError(
      `${source} has ${width} columns, but rows for only ${threads} threads. Has it been cut short?`,
    );
  const hasDiagonal = used[0].values.length === threads;
  function isGiven(from: number, to: number): boolean {
    if (shape === 'lower') return to < from;
    if (shape === 'upper') return to > from;
    return hasDiagonal || to !== from;
  }

  const matrix = Array.from({ length: threads }, () => new Array<number>(threads).fill(0));
  for (const [index, { line, values }] of used.entries()) {
    const from = shape === 'lower' ? index + 1 : index;
    const others = [...matrix.keys()].filter((to) => isGiven(from, to));
    if (values.length !== others.length)
      throw new InputError(
        `${source}:${line}: this row has ${values.length} latencies, and should have ${others.length} in a matrix of ${threads} threads.`,
      );
    for (const [column, to] of others.entries()) {
      if (to === from) continue;
      // Of the two directions, keep the faster: noise only ever adds time.
      const latency = Math.min(matrix[from][to] || Infinity, values[column]);
      matrix[from][to] = latency;
      matrix[to][from] = latency;
    }
  }
  return matrix;
}
