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

export function profileText(profile: Profile): string {
  if (profile.samples === 0) return 'No samples were taken.';
  const rows = topFunctions(profile).map(({ self, inLocks, total, name, file }) => [
    ...[self, inLocks, total].map(percent),
    name,
    file,
  ]);
  return columns(['self', 'in locks', 'total', 'function', 'file'], 3, rows);
}

export function contentionText(contention: Contention): string {
  const rows = contention.lines.map((line) => [
    ...[line.transfers, line.stallCycles, line.aborts].map(whole),
    line.sharing,
    ranges(line.cores),
    lineName(line),
  ]);
  const head = ['transfers', 'stall cycles', 'aborts', 'sharing', 'cores', 'line'];
  return [finding(contention), ...(rows.length > 0 ? [columns(head, 3, rows)] : [])].join('\n');
}
