import { InputError } from './errors.ts';
import { whole } from './printing.ts';

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** A number as people type it, such as ` 32_000 `. NaN if it is none. */
export function toNumber(input: unknown): number {
  const text = String(input)
    .trim()
    .replace(/(?<=\d)_(?=\d)/g, '');
  return DECIMAL.test(text) ? Number(text) : NaN;
}

/** The same for a whole number. `20.000` is none, since much of the world means twenty thousand by it. */
export function toWholeNumber(input: unknown): number {
  const value = /^\s*0x[\da-f]+\s*$/i.test(String(input)) ? Number(input) : toNumber(input);
  return Number.isInteger(value) && !/^\s*[1-9]\d{0,2}\.\d{3}\s*$/.test(String(input)) ? value : NaN;
}

/** Both ends are included. */
export interface Interval {
  readonly min: number;
  readonly max: number;
}

export const describeInterval = ({ min, max }: Interval): string => `from ${whole(min)} to ${whole(max)}`;

export const describeWholeNumbers = (interval: Interval): string => `a whole number ${describeInterval(interval)}`;

/** Undefined unless the input is a whole number in the interval, or the text of one. */
export function parseWholeNumber(input: unknown, { min, max }: Interval): number | undefined {
  const value = toWholeNumber(input);
  return value >= min && value <= max ? value : undefined;
}

/** The same, but refuses what is not. `what` names the setting. */
export function wholeNumber(what: string, input: unknown, interval: Interval): number {
  const value = parseWholeNumber(input, interval);
  if (value !== undefined) return value;
  throw new InputError(`${what} must be ${describeWholeNumbers(interval)}, and not "${String(input)}".`);
}
