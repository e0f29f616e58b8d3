import { flatten } from '../../experiments/flatten.ts';
import type { Row } from '../../experiments/row.ts';
import type { Cell } from '../output.ts';

/** A row as one line of CSV. A metric's column is its path, and a parameter's begins with `params.`. */
export function recordOf({ params, metrics, seed, ops, valid, violation, ...axes }: Row): Record<string, Cell> {
  return {
    ...axes,
    ...flatten(params, 'params.'),
    seed,
    ops,
    valid,
    violation,
    ...flatten({ ...metrics, perCore: {} }),
  };
}
