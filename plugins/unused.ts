import { isBuiltInDefinition, type Plugin } from './catalog.ts';

/** A plug-in, and the file that it came from. */
export interface PluginFile {
  readonly path: string;
  readonly plugin: Plugin;
}

/** What one run or search takes. `null` is for a kind that does not apply, as a strategy does not without a kernel. */
export interface Choice {
  readonly lock: string | null;
  readonly strategy: string | null;
  readonly params?: { readonly structure?: unknown };
}

const KINDS = [
  { flag: 'lock', key: 'locks' },
  { flag: 'strategy', key: 'strategies' },
  { flag: 'structure', key: 'structures' },
] as const;

function chosen(choice: Choice, flag: (typeof KINDS)[number]['flag']): string[] {
  const name = flag === 'structure' ? choice.params?.structure : choice[flag];
  return typeof name === 'string' ? [name] : [];
}

const inWords = (names: readonly string[]): string => new Intl.ListFormat('en-GB').format(names);

/**
 * A result for a built-in lock, strategy or structure must not be taken for one of the user's own. This warns of each plug-in
 * whose definitions of one such kind are left out of all that a command does.
 */
export function unusedWarnings(files: readonly PluginFile[], choices: readonly Choice[]): string[] {
  const warnings: string[] = [];
  for (const { path, plugin } of files) {
    for (const { flag, key } of KINDS) {
      const listed = plugin[key] ?? [];
      const own = listed.filter((definition) => !isBuiltInDefinition(definition)).map(({ name }) => name);
      const used = [...new Set(choices.flatMap((choice) => chosen(choice, flag)))];
      if (own.length === 0 || used.length === 0) continue;
      if (own.some((name) => used.includes(name))) continue;
      const defined = `the ${own.length === 1 ? flag : key} ${inWords(own)}`;
      warnings.push(`${path} defines ${defined}, but this used ${inWords(used)}. Add --${flag} ${own.join(',')}.`);
    }
  }
  return warnings;
}
