import { Violation } from './errors.ts';

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** For `JSON.stringify`. Two closures or two maps would look the same, and the second would be taken for the first. */
export function onlyPlainData(_: string, value: unknown): unknown {
  const isObject = typeof value === 'object' && value !== null;
  const isPlain = isObject
    ? Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
    : !['function', 'bigint', 'symbol'].includes(typeof value);
  if (isPlain) return value;
  throw new Violation('bad-result', "a lock's acquire must return plain data: numbers, text, arrays or simple objects");
}
