import type { Command } from 'commander';
import { InputError } from '../support/errors.ts';
import { MODULE_FILE } from './files.ts';

/** The error for a word that the command has no place for. */
export function strayOperand(command: Command, word: string): InputError {
  const takesPlugins = command.options.some(({ long }) => long === '--plugin');
  const advice =
    takesPlugins && MODULE_FILE.test(word)
      ? `To load it, write --plugin ${word}.`
      : 'A list follows its option, with commas and no spaces.';
  return new InputError(`${command.name()} does not expect "${word}". ${advice}`);
}

/** Commander's own message would give only their number. */
export function refuseExtraOperands(command: Command): void {
  const expected = command.registeredArguments;
  if (expected.at(-1)?.variadic) return;
  const extra = command.args.at(expected.length);
  if (extra !== undefined) throw strayOperand(command, extra);
}
