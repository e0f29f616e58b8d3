import type { Contention } from '../../experiments/explain/contention.ts';
import type { Profile } from '../../experiments/explain/profile.ts';
import { whole } from '../../support/printing.ts';
import { lineName, percent, ranges, topFunctions } from './wording.ts';

/** A table for the terminal. */
type Cells = [head: string[], rows: string[][]];

export function profileTable(profile: Profile): Cells {
  const rows = topFunctions(profile).map(({ self, inLocks, total, name, file }) => [
    ...[self, inLocks, total].map(percent),
    name,
    file,
  ]);
  return [['self', 'in locks', 'total', 'function', 'file'], rows];
}

export function contentionTable({ lines }: Contention): Cells {
  const rows = lines.map((line) => [
    ...[line.transfers, line.stallCycles, line.aborts].map(whole),
    line.sharing,
    ranges(line.cores),
    lineName(line),
  ]);
  return [['transfers', 'stall cycles', 'aborts', 'sharing', 'cores', 'line'], rows];
}
