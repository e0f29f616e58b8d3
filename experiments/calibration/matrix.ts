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

function rowsOf(text: string): Row[] {
  const lines = text
    .split(/\r\n?|\n/)
    .map((content, index) => ({ content, line: index + 1 }))
    .filter(({ content }) => /^\s*[^\s#]/.test(content));
  const separator =
    [';', '\t', '|', ','].find(
      (each) => 2 * lines.filter(({ content }) => content.includes(each)).length >= lines.length - 1,
    ) ?? /\s+/;
  const rows = lines.map(({ content, line }) => ({
    line,
    cells: (typeof separator === 'string' ? content : content.trim())
      .split(separator)
      .map((cell) => cell.trim().replace(/^"(.*)"$/, '$1')),
  }));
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

/** Reads a whole matrix, or either half, with or without a header. `source` names the file in errors. */
export function readMatrix(text: string, source: string): Matrix {
  const rows = rowsOf(text).map(({ line, cells }) => {
    const values = filled(cells).map((cell) => {
      const value = numberIn(cell);
      if (value === 0 || (value >= LEAST_NANOSECONDS && value <= MOST_NANOSECONDS)) return value;
      const wanted = Number.isNaN(value)
        ? 'a number'
        : `a latency in nanoseconds, from ${LEAST_NANOSECONDS} to ${MOST_NANOSECONDS}`;
      throw new InputError(`${source}:${line}: "${cell.slice(0, 40)}" is not ${wanted}.`);
    });
    return { line, values: values.filter((value) => value > 0) };
  });
  const used = rows.filter(({ values }) => values.length > 0);
  if (used.length === 0)
    throw new InputError(
      `${source} holds no latencies. It should be the CSV of core-to-core-latency, with a row for each thread.`,
    );

  // The shape shows in how many latencies each row has, whether or not the empty cells were kept.
  const [first, second = first] = used.map(({ values }) => values.length);
  const shape = first === 1 && (second > 1 || used.length === 1) ? 'lower' : second < first ? 'upper' : 'whole';
  const threads = shape === 'whole' ? used.length : used.length + 1;
  const width = Math.max(...rowsOf(text).map(({ cells }) => cells.length));
  if (threads > MAX_CORES) throw new InputError(`${source} has ${threads} threads, and the limit is ${MAX_CORES}.`);
  if (shape === 'lower' && width > threads + 1)
    throw new InputError(
      `${source} has ${width} columns, but rows for only ${threads} threads. Has it been cut short?`,
    );
  const matrix = Array.from({ length: threads }, () => new Array<number>(threads).fill(0));
  for (const [index, { line, values }] of used.entries()) {
    const from = shape === 'lower' ? index + 1 : index;
    const hasDiagonal = shape === 'whole' && first === threads;
    const others = [...matrix.keys()].filter((to) =>
      shape === 'lower' ? to < from : shape === 'upper' ? to > from : hasDiagonal || to !== from,
    );
    if (values.length !== others.length)
      throw new InputError(
        `${source}:${line}: this row has ${values.length} latencies, and should have ${others.length} in a matrix of ${threads} threads.`,
      );
    for (const [column, to] of others.entries()) {
      // Noise only ever adds time.
      if (to !== from) matrix[from][to] = matrix[to][from] = Math.min(matrix[from][to] || Infinity, values[column]);
    }
  }
  return matrix;
}
