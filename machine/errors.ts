import { closest, distance } from 'fastest-levenshtein';
import { printable } from './printing.ts';

/** The user asked for something that cannot be done. The message names the cause; no stack trace is needed. */
export class InputError extends Error {
  override name = 'InputError';

  /** A message of several lines is given as an array, since a line break in a string may be from the user's input. */
  constructor(message: string | readonly string[] = '', options?: ErrorOptions) {
    super(
      [message]
        .flat()
        .map((line) => printable(String(line)))
        .join('\n'),
      options,
    );
  }

  /** The same error, with the place where it arose in front. */
  within(place: string): InputError {
    return new InputError(`${printable(place)}: ${this.message}`.split('\n'));
  }
}

/** Simulated code did something that a correct program never does. */
export class Violation extends Error {
  override name = 'Violation';

  constructor(
    /** A short, stable name for the rule that broke, such as `sym_refs` or `deadlock`. */
    readonly rule: string,
    message: string,
  ) {
    super(message);
  }
}

export const ENDLESS_LOOP = 'endless-loop';

/** The rule of a program that runs on and on. */
export const RUNAWAY = 'runaway';

/** Code has run for longer than we wait. It might still have ended, so a search that meets this has found no fault. */
export class RanTooLong extends Violation {}

export class FailedAssertion extends Violation {}

/** What a failed assertion does. While an automaton runs a program, it decides that. */
export const assertions = {
  fail(failure: FailedAssertion): void {
    throw failure;
  },
};

/** Throws a violation unless the condition holds. For simulated code and for final checks alike. */
export function ensure(condition: boolean, message: string): asserts condition {
  if (!condition) assertions.fail(new FailedAssertion('assertion', message));
}

export function unknownName(kind: string, name: string, known: readonly string[]): InputError {
  if (known.length === 0) return new InputError(`Unknown ${kind} "${name}": there are none here.`);
  const nearest = closest(name.toLowerCase(), [...known]);
  const [given, guess] = [name.toLowerCase(), nearest.toLowerCase()];
  const isNear =
    distance(given, guess) <= Math.max(2, given.length / 2) || guess.includes(given) || given.includes(guess);
  return new InputError(
    `Unknown ${kind} "${name}".${isNear ? ` Did you mean "${nearest}"?` : ''} Known: ${known.join(', ')}.`,
  );
}

/** Finds a definition by name, whatever the letter case. */
export function findByName<T extends { readonly name: string }>(all: readonly T[], name: string): T | undefined {
  const wanted = name.trim().toLowerCase();
  return all.find((each) => each.name.toLowerCase() === wanted);
}

/** Like `findByName`, but refuses a name that is not there. */
export function byName<T extends { readonly name: string }>(kind: string, all: readonly T[], name: string): T {
  if (typeof name !== 'string') throw new InputError(`Give one ${kind} by its name, and not ${JSON.stringify(name)}.`);
  const found = findByName(all, name);
  if (found) return found;
  throw unknownName(
    kind,
    name,
    all.map((each) => each.name),
  );
}
