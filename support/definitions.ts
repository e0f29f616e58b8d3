import { InputError } from './errors.ts';
import { probablyMeant, unknownName } from './names.ts';
import { isRecord } from './plain-data.ts';
import { captureStack, userPlaceOf } from './stack-traces.ts';

/** A key's value must be a function, may be one, or is plain data. */
export type Shape = Readonly<Record<string, 'function' | 'optional function' | 'data'>>;

const DEFINED_AT = new WeakMap<object, Error>();

/** Checks what a user gave to a `define…` function. Plug-ins and tests are run without a look at their types. */
export function checkDefinition(kind: string, definition: object, shape: Shape): void {
  const given = (typeof definition === 'object' && definition !== null ? definition : {}) as Record<string, unknown>;
  const { name } = given;
  if (typeof name !== 'string' || name === '') throw new InputError(`Every ${kind} needs a name.`);
  const keys = ['name', ...Object.keys(shape)];
  const stray = Object.keys(given).find((key) => !keys.includes(key));
  if (stray !== undefined) throw unknownName(`part of ${kind} ${name}:`, stray, keys);
  for (const [key, expected] of Object.entries(shape)) {
    const value = given[key];
    if (expected === 'data' || (expected === 'optional function' && value === undefined)) continue;
    if (typeof value !== 'function') throw new InputError(`The ${kind} ${name} has no ${key} function.`);
    if (value.constructor.name.startsWith('Async'))
      throw new InputError(`The ${key} function of ${kind} ${name} is async. Nothing in a simulation can be.`);
    if (!DEFINED_AT.has(value)) DEFINED_AT.set(value, captureStack());
  }
}

/** vitest checks no types, and a pass that ignored a misspelt `plugins` would have tested nothing. */
export function checkOptions(options: unknown, known: readonly string[], kind = 'option'): void {
  if (!isRecord(options))
    throw new InputError(
      `Give the ${kind}s as an object with keys such as ${known.slice(0, 3).join(', ')}, and not as ${JSON.stringify(options)}.`,
    );
  const stranger = Object.keys(options).find((key) => !known.includes(key));
  if (stranger !== undefined) throw unknownName(kind, stranger, known);
}

/** Refuses arguments of the wrong kind or in the wrong order, and shows a call that is right. */
export function checkCall(isRight: boolean, takes: string, example: string): void {
  if (!isRight) throw new InputError(`${example.split('(')[0]} takes ${takes}, as in ${example}.`);
}

/** Checks the options of a method of set-up. A misspelt one would be ignored, and the test would be of something else. */
export function checkKeys(method: string, options: object, keys: readonly string[], { slips = 2 } = {}): void {
  const shape = Object.fromEntries(keys.map((key) => [key, 'data' as const]));
  checkParts(options, shape, () => `The call of ${method} at ${userPlaceOf(captureStack())}`, { slips });
}

/** Names one of a definition's functions, as in `the setUp of mine (locks/mine.ts:12)`. */
export function describeFunction(role: string, code: object): string {
  const place = userPlaceOf(DEFINED_AT.get(code));
  return place ? `${role} (${place})` : role;
}

/** Refuses a result that has yet to be worked out, because nobody would ever do that. `maker` names the function. */
export function expectFinished<Result>(result: Result, maker: () => string): Result {
  const tag = (result as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag] ?? '';
  if (!/Generator|Promise/.test(tag)) return result;
  // Its own failure would end the process before this refusal is seen.
  if (result instanceof Promise) result.catch(() => {});
  const fault = tag === 'Generator' ? 'a generator' : 'async';
  throw new InputError(`${maker()} is ${fault}, so it would never run to its end. Write it as a plain function.`);
}

/**
 * Checks an object that a user's function has returned or passed. It may carry data of the user's own, but a stray
 * function, or a key that is nearly one of ours, was meant for us and would be ignored.
 */
export function checkParts(
  parts: object,
  shape: Shape,
  maker: () => string,
  { mayHaveHelpers = false, slips = 2 } = {},
): void {
  const keys = Object.keys(shape);
  if (typeof (parts ?? {}) !== 'object' || Array.isArray(parts))
    throw new InputError(`${maker()} must give an object, with keys such as ${keys.slice(0, 3).join(', ')}.`);
  const given = (expectFinished(parts, maker) ?? {}) as Record<string, unknown>;
  const unused = keys.filter((key) => given[key] === undefined);
  for (const stray of Object.keys(given).filter((key) => !keys.includes(key))) {
    if (!probablyMeant(stray, unused, slips) && (mayHaveHelpers || typeof given[stray] !== 'function')) continue;
    throw new InputError(`${maker()} gives an ${unknownName('key', stray, keys).message.replace(/^U/, 'u')}`);
  }
  for (const [key, expected] of Object.entries(shape)) {
    const value = given[key];
    if (expected === 'data' || (expected === 'optional function' && value === undefined)) continue;
    if (typeof value !== 'function') throw new InputError(`${maker()} gives no ${key} function.`);
    if (value.constructor.name.startsWith('Async'))
      throw new InputError(`${maker()} gives an async ${key} function. Nothing in a simulation can be async.`);
  }
}
