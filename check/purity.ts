import { IMPURE } from '../machine/automaton/automaton.ts';
import type { VariableAudit } from '../machine/variables/audit.ts';
import type { Violation } from '../machine/violation.ts';
import { InputError } from '../support/errors.ts';
import { userPlaceOf } from '../support/stack-traces.ts';

/** Code that does not repeat itself makes any verdict meaningless. Like other bad input, that is an error and no finding. */
export function refuseImpure(violation: Violation | undefined, audit: VariableAudit): void {
  audit.assertNoRefusal();
  if (violation?.cause instanceof InputError) throw violation.cause;
  if (violation?.rule !== IMPURE) return;
  const place = userPlaceOf(violation);
  throw unrepeatable(`Simulated code${place ? ` at or before ${place}` : ''} ${violation.message}.`, audit);
}

/** Says what to do about code that went another way when it was run again. */
export function unrepeatable(symptom: string, { unguarded }: VariableAudit): InputError {
  const advice =
    unguarded.size === 0
      ? 'Something that it uses keeps state where the instrumenting pass cannot see, such as a task that is run twice.'
      : `It may keep state in a variable, and this code is not instrumented: ${[...unguarded].join(', ')}. ${HOW_TO_GUARD}`;
  return new InputError(`${symptom} ${advice}`);
}

export const HOW_TO_GUARD =
  "Load it with --plugin, or add guardSimulatedCode() from 'biglock/vitest' to vitest's plugins.";
