import { toNumber } from '../support/numbers.ts';
import { shellCommand } from '../support/printing.ts';
import { addSetting, type SettingTexts } from '../support/settings.ts';
import type { ParameterValue } from '../workloads/parameters.ts';
import { PLUGIN_FILE } from './settings.ts';

// Turns the form's texts into the API's options, and those into a command line.

export const numberOf = (text: string): number | undefined => (text.trim() === '' ? undefined : toNumber(text));

/** Reads settings with spaces between them, as in `think=100,500 lines=2`. */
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

export function commandFor(words: readonly string[], flags: Flags, set: Record<string, ParameterValue>): string {
  const all = [...words, '--plugin', PLUGIN_FILE];
  for (const [flag, value] of Object.entries(flags)) {
    if (value !== undefined) all.push(`--${flag}`, String(value));
  }
  for (const [name, list] of Object.entries(set)) all.push('--set', `${name}=${list}`);
  return shellCommand('npx biglock', all);
}
