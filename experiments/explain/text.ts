import Table from 'cli-table3';
import type { Contention } from './contention.ts';
import type { Profile } from './profile.ts';
import { finding, lineName, percent, ranges, topFunctions, whole } from './wording.ts';

const BORDERS = 'top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid';
const NO_BORDERS = Object.fromEntries(`${BORDERS} right right-mid middle`.split(' ').map((name) => [name, '']));

/** The first `numeric` columns are aligned to the right. */
function columns(head: string[], numeric: number, rows: string[][]): string {
  const table = new Table({
    head,
    chars: NO_BORDERS,
    colAligns: head.map((_, index) => (index < numeric ? 'right' : 'left')),
    style: { head: [], border: [], 'padding-left': 2, 'padding-right': 0 },
  });
  table.push(...rows);
  return table.toString().replace(/ +$/gm, '');
}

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

export function profileText(profile: Profile): string {
  const [head, rows] = profileTable(profile);
  return columns(head, 3, rows);
}

export function contentionText(contention: Contention): string {
  const [head, rows] = contentionTable(contention);
  return [finding(contention), ...(rows.length > 0 ? [columns(head, 3, rows)] : [])].join('\n');
}
