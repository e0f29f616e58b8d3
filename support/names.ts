import { closest, distance } from 'fastest-levenshtein';
import { InputError } from './errors.ts';

export function unknownName(kind: string, name: string, known: readonly string[]): InputError {
  if (known.length === 0) return new InputError(`Unknown ${kind} "${name}": there are none here.`);
  const nearest = closest(name.toLowerCase(), [...known]);
  const given = name.toLowerCase();
  const guess = nearest.toLowerCase();
  const isNear =
    distance(given, guess) <= Math.max(2, given.length / 2) || guess.includes(given) || given.includes(guess);
  return new InputError(
    `Unknown ${kind} "${name}".${isNear ? ` Did you mean "${nearest}"?` : ''} Known: ${known.join(', ')}.`,
  );
}

/** The known name that is within a few slips of the keyboard, if there is one. Two would turn `swap` into `trap`. */
export function probablyMeant(
  name: string,
  known: readonly string[],
  slips = name.length > 5 ? 2 : 1,
): string | undefined {
  const distances = known.map((each) => distance(each.toLowerCase(), name.toLowerCase()));
  const least = Math.min(...distances);
  return least <= slips ? known[distances.indexOf(least)] : undefined;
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
