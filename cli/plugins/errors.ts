import { basename } from 'node:path';
import { framesOf } from '../../machine/source-places.ts';
import { Violation } from '../../machine/violation.ts';
import { InputError } from '../../support/errors.ts';
import { describeCrash } from '../../support/stack-traces.ts';
import { shownPath } from '../files.ts';
import { reportProblem } from '../streams.ts';

/** The source files of every module that has been loaded. */
export const USER_FILES = new Set<string>();

export const describeThrown = (thrown: unknown): string =>
  thrown instanceof InputError || thrown instanceof Violation ? thrown.message : String(thrown);

/** An error that came through a user's module, outside any simulation, is that module's: it is bad input. */
export function asUserError(thrown: unknown): InputError | undefined {
  const frame = thrown instanceof Error ? framesOf(thrown).find(({ file }) => USER_FILES.has(file)) : undefined;
  return frame && new InputError(`${shownPath(frame.file)}:${frame.line}: ${describeThrown(thrown)}`);
}

/** A refusal that came through a user's module starts with that line, unless it names the file itself. */
function withUsersLine(refusal: InputError): InputError {
  const namesFile = [...USER_FILES].some((file) => refusal.message.includes(basename(file)));
  return namesFile ? refusal : (asUserError(refusal) ?? refusal);
}

/** What stopped a piece of work. Only a fault of our own gets a stack trace. */
export function describeError(thrown: unknown): string {
  const refusal = thrown instanceof InputError ? withUsersLine(thrown) : asUserError(thrown);
  return refusal?.message ?? describeCrash(thrown);
}

export const reportError = (thrown: unknown): void => reportProblem(describeError(thrown));
