import { IMPURE } from '../machine/automaton.ts';
import { InputError, type Violation } from '../machine/errors.ts';
import { asViolation, placeOf } from '../machine/source.ts';
import type { StepMachine } from './stepping/machine.ts';

/** Code that does not repeat itself makes any verdict meaningless, so that is an error and not a finding. */
export function refuseImpure(violation: Violation | undefined, machine?: StepMachine): void {
  let found = violation;
  try {
    if (found?.rule !== IMPURE) for (const program of machine?.programs.automata ?? []) program.recheck();
  } catch (thrown) {
    found = asViolation(thrown);
  }
  if (found?.rule !== IMPURE) return;
  const place = placeOf(found);
  throw new InputError(`Simulated code${place ? ` at or before ${place}` : ''} ${found.message}.`);
}
