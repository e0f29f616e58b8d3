/** Simulated code did something that a correct program never does. */
export class Violation extends Error {
  override name = 'Violation';

  constructor(
    /** A short, stable name for the rule that broke, such as `sym_refs` or `deadlock`. */
    readonly rule: string,
    message: string,
  ) {
    super(message);
  }
}

export const ENDLESS_LOOP = 'endless-loop';

export const STARVATION = 'starvation';

/** The rule of a program that runs on and on. */
export const RUNAWAY = 'runaway';

/** Code has run for longer than we wait. It might still have ended, so a search that meets this has found no fault. */
export class RanTooLong extends Violation {}

export class FailedAssertion extends Violation {}

/** What a failed assertion does. While an automaton runs a program, it decides that. */
export const assertions = {
  fail(failure: FailedAssertion): void {
    throw failure;
  },
};

/** Throws a violation unless the condition holds. For simulated code and for final checks alike. */
export function ensure(condition: boolean, message: string): asserts condition {
  // Either of these would always hold.
  if (typeof condition === 'string' && typeof message !== 'string' && message !== undefined)
    throw new Violation('bad-operand', 'must give ensure the condition first, and then the message');
  if (typeof condition === 'function')
    throw new Violation('bad-operand', 'must give ensure the condition itself, and not a function');
  if (!condition) assertions.fail(new FailedAssertion('assertion', message ?? 'an ensure failed'));
}

/** Whether one line is at fault, and no schedule. */
export const isSlip = ({ rule }: Violation): boolean => rule === 'exception' || rule === 'bad-operand';

/** Whatever simulated code throws is a finding about that code, and never a crash of the host. */
export function asViolation(thrown: unknown): Violation {
  if (thrown instanceof Violation) return thrown;
  // V8 cannot quote the expression after a `yield*`, and prints a riddle instead.
  const text = String(thrown).replace(
    /^TypeError: .*\(intermediate value\).* is not iterable.*/s,
    'TypeError: what follows a `yield*` here is neither an instruction nor a generator. ' +
      'Does a function lack its `*` or its (), or is this a plain call, which needs no `yield*`?',
  );
  const violation = new Violation('exception', `threw ${text}`);
  violation.cause = thrown;
  violation.stack = thrown instanceof Error ? thrown.stack : '';
  return violation;
}

/** The end of a violation's message, as in ` (core 1, in Call, at objects/queue.ts:18)`. */
export function whereabouts(core: number, syscall?: string | false, place?: string | false): string {
  return ` (${[`core ${core}`, syscall && `in ${syscall}`, place && `at ${place}`].filter(Boolean).join(', ')})`;
}
