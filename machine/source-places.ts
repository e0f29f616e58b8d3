// Finds simulated code in the host's stack. From the inside out, a stack has the helpers that made an instruction, then
// the simulated code that called them, and then the engine that runs it.
import { type Frame, ownPathOf, parseStack, shortPlace } from '../support/stack-traces.ts';
import { isSlip, type Violation } from './violation.ts';

/** Paths in biglock's source. One that ends in a slash is a whole folder. */
export const HELPERS = [
  'support/',
  'machine/cpu.ts',
  'machine/control-flow.ts',
  'machine/issuer.ts',
  'machine/instruction.ts',
  'machine/instruction-faults.ts',
  'machine/heap.ts',
  'machine/memory.ts',
  'machine/slips.ts',
  'machine/image.ts',
  'machine/violation.ts',
  'machine/variables/',
  'kernel/context.ts',
  'kernel/lock-discipline.ts',
  'kernel/interface/handler-context.ts',
  'kernel/interface/operand-checks.ts',
  'plugins/guards/',
];
export const ENGINES = ['machine/timed/', 'machine/untimed/', 'machine/coroutine.ts', 'machine/automaton/'];

/** These start an engine, so no simulated code lies beyond them. */
export const DRIVERS = ['check/counterexample/diagnose.ts', 'experiments/measure.ts'];

/** The frames of simulated code in a stack, innermost first. */
export function framesOf(error: Error): Frame[] {
  const frames: Frame[] = [];
  for (const frame of parseStack(error)) {
    const path = ownPathOf(frame) ?? '';
    const liesIn = (place: string): boolean => path.startsWith(place);
    if (DRIVERS.some(liesIn)) break;
    if (HELPERS.some(liesIn) || frame.file.startsWith('node:')) continue;
    if (!ENGINES.some(liesIn)) frames.push(frame);
    else if (frames.length > 0) break;
  }
  return frames;
}

/** Where simulated code was when the stack was captured. */
export function placeOf(error: Error | undefined): string | undefined {
  const frame = error && framesOf(error)[0];
  return frame && shortPlace(frame);
}

/** Where a violation was thrown. If that is in one of our functions, the user's call of it is the line to mend. */
export function placeOfViolation(violation: Violation): string | undefined {
  const frames = framesOf(violation);
  const users = frames.find((frame) => ownPathOf(frame) === undefined);
  const innermost = frames[0] && shortPlace(frames[0]);
  if (!users || users === frames[0]) return innermost;
  if (violation.rule === 'bad-operand') return shortPlace(users);
  const mayBeMisuse = violation.rule === 'exception' || violation.rule === 'bad-address';
  return mayBeMisuse ? `${innermost}, called from ${shortPlace(users)}` : innermost;
}

/** The end of the message of a violation that no core made, as in `verify`. */
export function lineOfSlip(violation: Violation): string {
  const place = isSlip(violation) && placeOfViolation(violation);
  return place ? ` (at ${place})` : '';
}
