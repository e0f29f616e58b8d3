// A subroutine's result, such as a lock's token, labels an edge of an automaton. Two results may share an edge only if no
// code could tell them apart, so each gets a text that says all that code could see of it, its identity included.
import { isRecord } from '../support/plain-data.ts';
import { ORIGINS, SET_UP } from './variables/uses.ts';
import { Violation } from './violation.ts';

/** What JSON would turn into something else. */
const NOT_JSON = [undefined, NaN, Infinity, -Infinity, -0];
const MARK = '\0';

/** The objects of a module or of set-up, which code can compare a result with. */
const LASTING = new WeakMap<object, string>();
let lasting = 0;

export function encode(data: unknown): string {
  const seen: object[] = [];
  return JSON.stringify(data, (_, value: unknown) => {
    const place = NOT_JSON.findIndex((each) => Object.is(each, value));
    if (place >= 0) return { [MARK]: place };
    if (!isPlainData(value))
      throw new Violation(
        'bad-result',
        "an operation of a structure, or a lock's acquire, must return plain data: numbers, text, arrays or simple objects",
      );
    if (typeof value !== 'object' || value === null) return value;
    if (ORIGINS.get(value) === SET_UP) return { [MARK]: identityOf(value) };
    if (seen.includes(value)) return { [MARK]: `part ${seen.indexOf(value)}` };
    seen.push(value);
    return value;
  });
}

/** Makes the data again. It throws if that has an identity, which no copy could have. */
export function decode(text: string): unknown {
  return JSON.parse(text, (_, value: unknown) => {
    if (!isRecord(value) || !(MARK in value)) return value;
    const mark = value[MARK];
    if (typeof mark !== 'number') throw new TypeError('The result cannot be copied.');
    return NOT_JSON[mark];
  });
}

function identityOf(object: object): string {
  if (!LASTING.has(object)) {
    lasting++;
    LASTING.set(object, `object ${lasting}`);
  }
  return LASTING.get(object) as string;
}

/** Two closures or two maps would look the same, and the second would be taken for the first. */
function isPlainData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return !['function', 'bigint', 'symbol'].includes(typeof value);
  return Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
}
