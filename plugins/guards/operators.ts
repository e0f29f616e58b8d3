// The operators that can be followed on a reading of the clock. On anything else they are JavaScript's own.
import { compareTime, timeSum, TimeValue } from '../../machine/variables/durations.ts';

const involvesTime = (left: unknown, right: unknown): boolean =>
  left instanceof TimeValue || right instanceof TimeValue;

export function add(left: number, right: number): unknown {
  return (involvesTime(left, right) ? timeSum(left, right, 1) : undefined) ?? left + right;
}

export function subtract(left: number, right: number): unknown {
  return (involvesTime(left, right) ? timeSum(left, right, -1) : undefined) ?? left - right;
}

/** `holds` is the operator. */
export function compare(left: unknown, right: unknown, holds: (left: unknown, right: unknown) => boolean): boolean {
  if (!involvesTime(left, right)) return holds(left, right);
  const difference = timeSum(left, right, -1);
  if (typeof difference === 'number') return holds(difference, 0);
  // As in `deadline === undefined`.
  if (left === undefined || left === null) return holds(left, 1);
  if (right === undefined || right === null) return holds(1, right);
  return (difference && compareTime(difference, (value) => holds(value, 0))) ?? holds(Number(left), Number(right));
}

/** The value is about to be told from others by more than a comparison: as a key, by a `switch`, or by its type. */
export const asKey = (value: unknown): unknown => (value instanceof TimeValue ? value.valueOf() : value);

/** The value is about to be taken as true or false. */
export function tested(value: unknown): unknown {
  return value instanceof TimeValue && !compare(value, 0, (left, right) => left !== right) ? 0 : value;
}
