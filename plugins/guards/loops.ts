import { Instruction, NOTHING, type Task } from '../../machine/instruction.ts';
import { LONGEST_COMPUTATION } from '../../machine/run-limits.ts';
import { type Loop, timedInstruction, tracker } from '../../machine/variables/tracker.ts';
import { ENDLESS_LOOP, RanTooLong, Violation } from '../../machine/violation.ts';
import { stackFromCaller } from '../../support/stack-traces.ts';
import { noteWrite, unpacked } from './accesses.ts';
import { isObject, type Site } from './site.ts';

export const isIterator = (value: unknown): value is IterableIterator<unknown> =>
  isObject(value) && Symbol.iterator in value && 'next' in value;

/** True while what a generator yields goes to a `for…of` or the like, and not to an engine. */
let yieldsData = false;

export function consumingData<Result>(consume: () => Result): Result {
  const before = yieldsData;
  yieldsData = true;
  try {
    return consume();
  } finally {
    yieldsData = before;
  }
}

/** Something is about to be iterated, which reads a collection and moves an iterator on. */
export function iterable(value: unknown, site: Site, isDelegated = false): unknown {
  if (!isObject(value) || !(tracker ?? timedInstruction)) return value;
  unpacked(value, site);
  if (isIterator(value) && !(value instanceof Instruction)) noteWrite(value, undefined, site);
  if (isDelegated || Array.isArray(value) || !(Symbol.iterator in value)) return value;
  const iterator = (value as Iterable<unknown>)[Symbol.iterator]();
  const asData: IterableIterator<unknown> = {
    [Symbol.iterator]: () => asData,
    next: () =>
      unpacked(
        consumingData(() => iterator.next()),
        site,
      ),
    return: (result) => iterator.return?.(result) ?? { done: true, value: result as unknown },
  };
  return asData;
}

export const loop = (use: Site, locals: Site[], mayWait: boolean): Loop => ({ use, locals, mayWait, iterations: 0 });

/** Run with `yield*` as each iteration of a loop that has instructions begins. */
export function iterate(entered: Loop, values: unknown[]): Task {
  const instruction = tracker ? tracker.instruction : timedInstruction?.();
  if (!instruction || yieldsData) return NOTHING;
  entered.iterations++;
  const poll = entered.iterations > 1 && entered.mayWait ? instruction.poll : undefined;
  return poll ? pollAndIterate(poll, entered, values) : (tracker?.iterate(entered, values) ?? NOTHING);
}

/** A core that waits for a kernel lock must keep serving remote calls, as it does in `spinUntil` and `retry`. */
function* pollAndIterate(poll: () => Task, entered: Loop, values: unknown[]): Task {
  yield* poll();
  yield* tracker?.iterate(entered, values) ?? NOTHING;
}

const TURNS_BETWEEN_LOOKS = 1000;

/** The turns of one function call's loops since its last `yield*`. */
interface Turns {
  count: number;
  since: number;
}

/** An engine cannot catch a loop that has no instruction. `isIdle` if the loop changes nothing, and so can never end. */
export function turn(turns: Turns, isIdle: boolean): void {
  turns.count++;
  if (turns.count % TURNS_BETWEEN_LOOKS !== 0) return;
  if (turns.count === TURNS_BETWEEN_LOOKS) turns.since = performance.now();
  if (isIdle) {
    const message = 'a loop goes round and round without an instruction, so nothing that it waits for can change';
    throw stackFromCaller(new Violation(ENDLESS_LOOP, message), turn);
  }
  if (performance.now() - turns.since < 1000 * LONGEST_COMPUTATION) return;
  throw stackFromCaller(
    new RanTooLong(ENDLESS_LOOP, `had gone round a loop for ${LONGEST_COMPUTATION} s without an instruction`),
    turn,
  );
}
