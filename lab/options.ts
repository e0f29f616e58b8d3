import { InputError } from '../machine/errors.ts';
import { toNumber } from '../machine/parse-number.ts';
import { shellCommand } from '../machine/printing.ts';
import { PLUGIN_FILE } from './settings.ts';

// Turns the form's texts into the API's options, and those into a command line.

export const numberOf = (text: string): number | undefined => (text.trim() === '' ? undefined : toNumber(text));

export function pairsOf(text: string): Record<string, string> {
  const pairs = text
    .replace(/\s*([=,])\s*/g, '$1')
    .split(/\s+/)
    .filter(Boolean)
    .map((pair) => {
      const [, name, list] = /^([^=]+)=([^=]*)$/.exec(pair) ?? [];
      if (!name) throw new InputError(`Parameters are written as in "think=100,500 lines=2", and not as "${pair}".`);
      return [name, list] as const;
    });
  const twice = pairs.find(([name], index) => pairs.findIndex(([other]) => other === name) < index);
  if (twice) throw new InputError(`The parameter ${twice[0]} is given twice. List its values with commas.`);
  return Object.fromEntries(pairs);
}

/** The user's own locks or strategies, and then those of a list. Undefined, for the default, if there are none. */
export function namesOf(own: readonly { name: string }[] = [], list = ''): string[] | undefined {
  const names = new Set([...own.map(({ name }) => name), ...list.split(/[\s,]+/).filter(Boolean)]);
  return names.size > 0 ? [...names] : undefined;
}

type Flags = Record<string, string | number | readonly string[] | undefined>;

export function commandFor(words: readonly string[], flags: Flags, set: Record<string, string>): string {
  return shellCommand('npx biglock', [
    ...words,
    ...Object.entries({ plugin: PLUGIN_FILE, ...flags }).flatMap(([flag, value]) =>
      value === undefined ? [] : [`--${flag}`, String(value)],
    ),
    ...Object.entries(set).flatMap((pair) => ['--set', pair.join('=')]),
  ]);
}
