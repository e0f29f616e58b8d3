import { whole } from '../support/printing.ts';
import { InputError } from '../support/errors.ts';
import { type Interval, toNumber, wholeNumber } from '../support/numbers.ts';
import type { ParameterValue } from '../workloads/parameters.ts';
import type { OneOrMany } from './experiment.ts';
import { LIMITS } from './limits.ts';
import { listOf } from './select.ts';

const RANGE = /^([\d_]+)\s*(?:-|–|\.\.)\s*([\d_]+)$/;

/** The items of `a, b,c`, or of an array of such lists. */
export function splitList(what: string, list: OneOrMany<ParameterValue>): string[] {
  const parts = listOf(list).flatMap((item) => String(item).split(','));
  const given = parts.map((part) => part.trim()).filter((part) => part !== '');
  if (given.length === 0) throw new InputError(`The list for ${what} is empty.`);
  return given;
}

/** Like `splitList`, with a range such as `1-4` written out. */
export function expandList(what: string, list: OneOrMany<ParameterValue>): string[] {
  let room: number = LIMITS.points;
  return splitList(what, list).flatMap((item) => {
    // "32,000" would otherwise run 32 and 0.
    if (/^0\d\d$/.test(item)) {
      throw new InputError(`"${item}" in the list for ${what} is unclear. Commas part values: write 32000 or 32_000.`);
    }
    const range = RANGE.exec(item);
    if (!range) return [item];
    const first = toNumber(range[1]);
    const last = toNumber(range[2]);
    if (!(first <= last)) throw new InputError(`The range "${item}" for ${what} must go upwards.`);
    room -= last - first + 1;
    if (room < 0) {
      throw new InputError(`"${item}" gives ${what} more values than the limit of ${whole(LIMITS.points)} points.`);
    }
    return Array.from({ length: last - first + 1 }, (_, index) => String(first + index));
  });
}

/** The distinct numbers of a list such as `1-4,8,16`. */
export function numberList(what: string, list: OneOrMany<ParameterValue>, bounds: Interval): number[] {
  return [...new Set(expandList(what, list).map((item) => wholeNumber(what, item, bounds)))];
}
