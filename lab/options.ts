import { toNumber } from '../support/numbers.ts';
import { shellCommand } from '../support/printing.ts';
import { addSetting, type SettingTexts } from '../support/settings.ts';
import { PLUGIN_FILE } from './settings.ts';

// Turns the form's texts into the API's options, and those into a command line.

export const numberOf = (text: string): number | undefined => (text.trim() === '' ? undefined : toNumber(text));

/** Reads settings that spaces part, as in `think=100,500 lines=2`. */
export function pairsOf(text: string): SettingTexts {
  const pairs: string[] = text.replace(/\s*([=,])\s*/g, '$1').match(/\S+/g) ?? [];
  return pairs.reduce((earlier, pair) => addSetting('The parameter', pair, earlier), {});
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
