import { median } from 'simple-statistics';
import { MAX_CORES } from '../../machine/config.ts';
import { InputError } from '../../support/errors.ts';
import { filled, numberIn, type Row, rowsOf } from './table.ts';

/** Nanoseconds between each two threads. It is symmetric, with 0 on the diagonal. */
export type Matrix = readonly (readonly number[])[];

const LEAST_NANOSECONDS = 0.5;
const MOST_NANOSECONDS = 5000;
/** No more than one pair of threads in so many may lack a latency. */
const PAIRS_FOR_EACH_GAP = 5;

/** A row's latencies, without its blanks. A zero is one that was not measured. */
function latenciesIn({ line, cells }: Row, source: string): number[] {
  return filled(cells).map((cell) => {
    const value = numberIn(cell);
    const refuse = (wanted: string): InputError =>
      new InputError(`${source}:${line}: "${cell.slice(0, 40)}" is not ${wanted}.`);
    if (Number.isNaN(value)) throw refuse('a number');
    if (value !== 0 && (value < LEAST_NANOSECONDS || value > MOST_NANOSECONDS))
      throw refuse(`a latency in nanoseconds, from ${LEAST_NANOSECONDS} to ${MOST_NANOSECONDS}`);
    return value;
  });
}

/** Which part of the matrix the rows give. */
interface Shape {
  readonly part: 'lower' | 'upper' | 'whole';
  readonly hasDiagonal: boolean;
}

/** Goes by how many latencies each row has, since empty cells may have been dropped. */
function shapeOf(rows: readonly number[][]): Shape {
  const [first, second = first] = rows.map(({ length }) => length);
  if (first === 1 && (second > 1 || rows.length === 1))
    return { part: 'lower', hasDiagonal: rows.every((values) => values.at(-1) === 0) };
  if (second < first) return { part: 'upper', hasDiagonal: rows.every((values) => values[0] === 0) };
  return { part: 'whole', hasDiagonal: first >= rows.length };
}

function isGiven({ part, hasDiagonal }: Shape, from: number, to: number): boolean {
  if (to === from) return hasDiagonal;
  return part === 'whole' || to < from === (part === 'lower');
}

/** What one thread's latencies lack, if they are otherwise like those of a thread that has them all. */
function missingFrom(known: readonly number[], whole: readonly number[]): number {
  const unmatched = whole.filter((latency) => latency > 0);
  for (const latency of known.filter((each) => each > 0)) {
    const errors = unmatched.map((other) => Math.abs(Math.log(other / latency)));
    unmatched.splice(errors.indexOf(Math.min(...errors)), 1);
  }
  return median(unmatched);
}

/** Estimates the latencies that were not measured, and returns those pairs of threads. */
function fillGaps(matrix: number[][], source: string): [number, number][] {
  const gaps = matrix.flatMap((row, a) =>
    row.flatMap((latency, b): [number, number][] => (b < a && latency === 0 ? [[b, a]] : [])),
  );
  if (gaps.length === 0) return gaps;
  const pairs = (matrix.length * (matrix.length - 1)) / 2;
  const whole = matrix.find((row) => row.filter((latency) => latency === 0).length === 1);
  if (!whole || gaps.length * PAIRS_FOR_EACH_GAP > pairs)
    throw new InputError(
      `${source} has 0 for ${gaps.length} of its ${pairs} pairs of threads, too many to estimate. Measure again, with more iterations.`,
    );
  const estimates = gaps.map(([a]) => missingFrom(matrix[a], whole));
  for (const [index, [a, b]] of gaps.entries()) {
    matrix[a][b] = estimates[index];
    matrix[b][a] = estimates[index];
  }
  return gaps;
}

/**
 * Reads a whole matrix, or either half, with or without a header. `source` names the file in errors. `estimated` has
 * the pairs of threads whose cell was 0.
 */
export function readMatrix(text: string, source: string): { matrix: Matrix; estimated: [number, number][] } {
  const rows = rowsOf(text);
  const parsed = rows.map((row) => ({ line: row.line, values: latenciesIn(row, source) }));
  const used = parsed.filter(({ values }) => values.length > 0);
  if (!used.some(({ values }) => values.some((latency) => latency > 0)))
    throw new InputError(
      `${source} holds no latencies. It should be the CSV or the table of core-to-core-latency, with a row for each thread.`,
    );

  const shape = shapeOf(used.map(({ values }) => values));
  // Half a matrix without its diagonal has one empty row.
  const threads = shape.part === 'whole' || shape.hasDiagonal ? used.length : used.length + 1;
  const firstThread = shape.part === 'lower' ? threads - used.length : 0;
  const width = Math.max(...rows.map(({ cells }) => cells.length));
  if (threads > MAX_CORES) throw new InputError(`${source} has ${threads} threads, and the limit is ${MAX_CORES}.`);
  if ((shape.part === 'lower' && width > threads + 1) || (shape.part === 'whole' && used[0].values.length > threads))
    throw new InputError(
      `${source} has ${width} columns, but rows for only ${threads} threads. Has it been cut short?`,
    );

  const matrix = Array.from({ length: threads }, () => new Array<number>(threads).fill(0));
  for (const [index, { line, values }] of used.entries()) {
    const from = firstThread + index;
    const others = [...matrix.keys()].filter((to) => isGiven(shape, from, to));
    if (values.length !== others.length)
      throw new InputError(
        `${source}:${line}: this row has ${values.length} latencies, and should have ${others.length} in a matrix of ${threads} threads.`,
      );
    for (const [column, to] of others.entries()) {
      if (to === from || values[column] === 0) continue;
      // Of the two directions, keep the faster: noise only ever adds time.
      const latency = Math.min(matrix[from][to] || Infinity, values[column]);
      matrix[from][to] = latency;
      matrix[to][from] = latency;
    }
  }
  return { matrix, estimated: fillGaps(matrix, source) };
}
