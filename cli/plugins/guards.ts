import { Violation } from '../../machine/errors.ts';
import { FORGOTTEN_YIELD } from '../../machine/instruction.ts';
import { blameCaller } from '../../machine/source.ts';

// What instrument.ts makes a plug-in call. An engine sees only instructions, so it can catch neither of these faults.

const MAX_TURNS = 10_000_000;
/** For a loop whose every turn is slow. */
const MAX_MILLISECONDS = 5000;
const TURNS_BETWEEN_LOOKS = 1000;

/** The turns of one function call's loops since its last `yield*`. */
export interface Loops {
  turns: number;
  since: number;
}

export function turn(loops: Loops): void {
  if (++loops.turns % TURNS_BETWEEN_LOOKS !== 0) return;
  if (loops.turns === TURNS_BETWEEN_LOOKS) loops.since = performance.now();
  if (loops.turns < MAX_TURNS && performance.now() - loops.since < MAX_MILLISECONDS) return;
  const message = 'a loop goes round and round without an instruction, so nothing that it waits for can change';
  throw blameCaller(new Violation('endless-loop', message), turn);
}

/** Passes on the result of a call, from a place where a generator would never be run. */
export function notGenerator<Value>(value: Value): Value {
  if (
    (value as (Partial<Generator> & { [Symbol.toStringTag]?: string }) | undefined)?.[Symbol.toStringTag] !==
    'Generator'
  )
    return value;
  const message = 'a generator was called but never run: it needs `yield*` in front';
  throw blameCaller(new Violation(FORGOTTEN_YIELD, message), notGenerator);
}
