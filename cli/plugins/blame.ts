import { InputError, Violation } from '../../machine/errors.ts';
import { framesOf } from '../../machine/source.ts';
import { shownPath } from '../files.ts';

/** The source files of every module that has been loaded. */
export const USER_FILES = new Set<string>();

export const describeThrown = (thrown: unknown): string =>
  thrown instanceof InputError || thrown instanceof Violation ? thrown.message : String(thrown);

/** An error that came through a user's module, outside any simulation, is that module's: it is bad input. */
export function blameUser(thrown: unknown): InputError | undefined {
  const frame = thrown instanceof Error ? framesOf(thrown).find(({ file }) => USER_FILES.has(file)) : undefined;
  return frame && new InputError(`${shownPath(frame.file)}:${frame.line}: ${describeThrown(thrown)}`);
}
