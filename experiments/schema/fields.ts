import * as z from 'zod';
import { toDotPath } from 'zod/v4/core';
import { InputError } from '../../support/errors.ts';
import { unknownName } from '../../support/names.ts';
import { describeInterval, describeWholeNumbers, parseWholeNumber, toNumber } from '../../support/numbers.ts';
import { isRecord } from '../../support/plain-data.ts';
import { parameter, type ParameterValue } from '../../workloads/parameters.ts';

// The parts that schemas are made of. They take what people type, and their messages say what was wanted.

const MAX_MESSAGES = 5;
const MAX_SHOWN = 60;

const isScalar = (value: unknown): value is ParameterValue => ['string', 'number', 'boolean'].includes(typeof value);

/** The known spelling of a key or a word that differs from it only in letter case or spaces. */
export const spelledAs = (known: readonly string[], given: string): string =>
  known.find((name) => name.toLowerCase() === given.trim().toLowerCase()) ?? given;

function shown(input: unknown): string {
  if (isScalar(input)) return `"${String(input).slice(0, MAX_SHOWN)}"`;
  if (input === null) return 'an empty value';
  return Array.isArray(input) ? 'a list' : 'a group of keys';
}

const wanted = (what: string) => ({
  error: ({ input }: { input?: unknown }) =>
    input === undefined ? `is missing. It takes ${what}.` : `takes ${what}, and not ${shown(input)}.`,
});

const fromText = (input: unknown): unknown =>
  typeof input === 'string' && !Number.isNaN(toNumber(input)) ? toNumber(input) : input;

export function numberWhere(what: string, accepts: (value: number) => boolean): z.ZodType<number> {
  return z.preprocess(fromText, z.number(wanted(what)).refine(accepts, { ...wanted(what), abort: true }));
}

export const anyNumber = numberWhere('a number', () => true);
export const real = (min: number, max: number): z.ZodType<number> =>
  numberWhere(`a number ${describeInterval({ min, max })}`, (value) => value >= min && value <= max);

export function integer(min: number, max: number): z.ZodType<number> {
  const parse = (input: unknown): number | undefined =>
    isScalar(input) ? parseWholeNumber(input, { min, max }) : undefined;
  const isAccepted = (input: unknown): boolean => parse(input) !== undefined;
  return z.custom(isAccepted, wanted(describeWholeNumbers({ min, max }))).transform((input) => parse(input) as number);
}

export const flag: z.ZodType<boolean> = z.preprocess(
  (input) => (isScalar(input) ? (parameter.flag('').parse(input) ?? input) : input),
  z.boolean(wanted('true or false')),
);

export const text: z.ZodType<string> = z.preprocess(
  (input) => (typeof input === 'number' ? String(input) : input),
  // A control character would spoil a terminal, and is not allowed in SVG.
  z.string(wanted('text')).overwrite((value) => value.replace(/(?![\t\n])\p{Cc}/gu, '').trim()),
);

export const name: z.ZodType<string> = text.refine(
  (value) => /^[^\p{Cc}]{1,100}$/u.test(value),
  wanted('one line of 1 to 100 characters'),
);

export const scalar = z.custom<ParameterValue>(isScalar, wanted('a number, a word, true or false'));

export function oneOf<const Word extends string>(words: readonly Word[]): z.ZodType<Word> {
  const spelled = (input: unknown): unknown => (typeof input === 'string' ? spelledAs(words, input) : input);
  return z.preprocess(spelled, z.enum(words, wanted(`one of ${words.join(', ')}`)));
}

/** A list. A single item is taken as a list of one. */
export function several<Item>(item: z.ZodType<Item>, { atLeast = 1 } = {}): z.ZodType<Item[]> {
  const listed = (input: unknown): unknown => (Array.isArray(input) || input === undefined ? input : [input]);
  return z.preprocess(listed, z.array(item, wanted('a list')).min(atLeast, 'is an empty list.'));
}

/** Any keys, each with a list of values. */
export const lists = z.record(z.string(), several(scalar), wanted('names with their values'));

/** Known keys in any letter case. One with no value counts as absent. */
export function group<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const keys = Object.keys(shape);
  const respell = (input: unknown, context: z.RefinementCtx): unknown => {
    if (!isRecord(input)) return input;
    const entries = Object.entries(input).map(([key, value]) => [spelledAs(keys, key), value] as const);
    for (const [index, [key]] of entries.entries()) {
      if (!keys.includes(key)) context.addIssue(unknownName('key', key, keys).message);
      else if (entries.findIndex(([other]) => other === key) < index) context.addIssue(`has "${key}" twice.`);
    }
    return Object.fromEntries(entries.filter(([, value]) => value !== null && value !== undefined));
  };
  return z.preprocess(respell, z.object(shape, wanted(`the keys ${keys.join(', ')}`)));
}

/** A union's error says only that no member fits, so this reports the errors of the member that has the fewest. */
function causesOf(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  if (issue.code !== 'invalid_union' || issue.errors.length === 0) return [issue];
  const nearest = issue.errors.reduce((best, each) => (each.length <= best.length ? each : best));
  if (nearest.every(({ path }) => path.length === 0)) return [issue];
  return nearest.flatMap((cause) => causesOf({ ...cause, path: [...issue.path, ...cause.path] }));
}

/** Returns what the schema makes of the input, or throws an `InputError` that says where in `source` it is wrong. */
export function checked<Output>(schema: z.ZodType<Output>, input: unknown, source: string): Output {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const messages = result.error.issues
    .flatMap(causesOf)
    .slice(0, MAX_MESSAGES)
    .map(({ path, message }) => {
      const place = [source, toDotPath(path)].filter(Boolean).join(': ');
      return `${place}${/^[A-Z]/.test(message) ? ':' : ''} ${message}`;
    });
  throw new InputError(messages);
}
