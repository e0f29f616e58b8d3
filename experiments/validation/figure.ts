import { plural } from '../../support/printing.ts';
import type { Sweep } from '../experiment.ts';
import type { Row } from '../row.ts';
import type { Source } from './published.ts';

/** A published figure, and how to get ours. */
export interface Figure {
  readonly what: string;
  readonly unit: string;
  readonly published: number;
  readonly source: Source;
  /** The constant that was chosen with this figure in view. Without one, ours is a prediction. */
  readonly fitted?: string;
  readonly sweep: Sweep & { readonly machine: string };
  /** Takes the sweep's rows, in its order. */
  read(rows: readonly Row[]): number;
}

export const onCores = (cores: number): string => plural(cores, 'core');

export const throughput = ([row]: readonly Row[]): number => row.metrics.opsPerSecond;

export const fastest = (rows: readonly Row[]): Row =>
  rows.reduce((best, row) => (row.metrics.opsPerSecond > best.metrics.opsPerSecond ? row : best));
