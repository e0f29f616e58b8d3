import type { Contention, HotLine } from '../../experiments/explain/contention.ts';
import type { Profile, ProfiledFunction } from '../../experiments/explain/profile.ts';
import { plural } from '../../support/printing.ts';

// What the terminal and the report both say about an explanation.

const TOP_FUNCTIONS = 10;
const NAMED_OBJECTS = 4;
/** Padding saves only part of the cost of a line that is also truly shared, such as a queue lock's node. */
const NOTABLE_MIXED_SHARE = 0.25;

export const SHARING: Record<HotLine['sharing'], string> = {
  true: 'true sharing',
  false: 'false sharing',
  mixed: 'true and false sharing',
};

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export const topFunctions = ({ functions }: Profile): ProfiledFunction[] =>
  functions.filter(({ self }) => self > 0).slice(0, TOP_FUNCTIONS);

/** Ascending numbers as `0-3,8`. */
export function ranges(numbers: readonly number[]): string {
  const firsts = numbers.filter((value, index) => numbers[index - 1] !== value - 1);
  const lasts = numbers.filter((value, index) => numbers[index + 1] !== value + 1);
  return firsts.map((first, index) => (first === lasts[index] ? first : `${first}-${lasts[index]}`)).join(',');
}

export function lineName({ objects }: Pick<HotLine, 'objects'>): string {
  const rest = objects.length - NAMED_OBJECTS;
  return objects.slice(0, NAMED_OBJECTS).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** The contention table in one sentence. False sharing comes first, because it is the easiest to mend. */
export function finding({ lines, stallCycles }: Contention): string {
  if (lines.length === 0) return 'No written cache line moved between cores.';
  const isWorthPadding = (each: HotLine): boolean =>
    each.sharing === 'false' || (each.sharing === 'mixed' && each.stallCycles >= NOTABLE_MIXED_SHARE * stallCycles);
  const line = lines.find(isWorthPadding) ?? lines[0];
  const aborts = line.aborts > 0 ? `, and ${plural(line.aborts, 'abort')}` : '';
  const cost = `${percent(line.stallCycles / (stallCycles || 1))} of the time lost to transfers${aborts}`;
  if (!isWorthPadding(line)) {
    const how = line.sharing === 'true' ? 'truly' : 'both truly and falsely';
    return `The hottest line, ${lineName(line)}, is ${how} shared. It causes ${cost}.`;
  }
  const what = line.objects.length > 1 ? lineName(line) : `fields of ${lineName(line)}`;
  return `False sharing: ${what} share one cache line, which causes ${cost}. Padding would part them.`;
}
