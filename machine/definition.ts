import { InputError, unknownName } from './errors.ts';

/** A key's value must be a function, may be one, or is plain data. */
type Shape = Readonly<Record<string, 'function' | 'optional function' | 'data'>>;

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
  }
}
