import type { Comparison } from '../experiments/validation/index.ts';
import { cite } from '../experiments/validation/published.ts';

export const COLUMNS = ['machine', 'figure', 'unit', 'published', 'ours', 'error', 'basis', 'source'];

const percent = new Intl.NumberFormat('en-US', { style: 'percent', signDisplay: 'exceptZero' });
function decimalsFor(value: number): number {
  if (value < 1) return 2;
  return value < 100 ? 1 : 0;
}

const amount = (value: number): string => value.toLocaleString('en-US', { maximumFractionDigits: decimalsFor(value) });

/** A comparison as people read it, in the order of `COLUMNS`. */
export function cellsOf(comparison: Comparison): string[] {
  const { machine, figure, unit, published, simulated, error, constant, source, grade } = comparison;
  return [
    machine,
    figure,
    unit,
    amount(published),
    simulated === null ? 'invalid' : amount(simulated),
    error === null ? '-' : percent.format(error),
    constant === null ? 'predicted' : `fitted: ${constant}`,
    cite({ name: source, grade }),
  ];
}
