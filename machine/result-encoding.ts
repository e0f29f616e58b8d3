import { isRecord } from '../support/plain-data.ts';
import { Violation } from './violation.ts';

/** What JSON would turn into something else. */
const NOT_JSON = [undefined, NaN, Infinity, -Infinity, -0];
const MARK = '\0';

/** A text that tells plain data from all other data. */
export const encode = (data: unknown): string => JSON.stringify(data, onlyPlainData);

export const decode = (text: string): unknown =>
  JSON.parse(text, (_, value: unknown) => (isRecord(value) && MARK in value ? NOT_JSON[value[MARK] as number] : value));

/** Two closures or two maps would look the same, and the second would be taken for the first. */
function onlyPlainData(_: string, value: unknown): unknown {
  const place = NOT_JSON.findIndex((each) => Object.is(each, value));
  if (place >= 0) return { [MARK]: place };
  const isObject = typeof value === 'object' && value !== null;
  const isPlain = isObject
    ? Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
    : !['function', 'bigint', 'symbol'].includes(typeof value);
  if (isPlain) return value;
  throw new Violation('bad-result', "a lock's acquire must return plain data: numbers, text, arrays or simple objects");
}
