// What makes a step worth keeping. Each feature is a text, and a step is kept if it has one that no step had before.
import type { KernelState } from '../../../kernel/spec/state.ts';
import type { Position } from './serial-kernel.ts';

/** Longer queues and larger numbers all count as one. */
const LONGEST_QUEUE = 3;
const LARGEST_NUMBER = 128;

/** For each queue of each type: its greatest length in any object. */
function queueLengths({ objects }: KernelState): Map<string, number> {
  const lengths = new Map<string, number>();
  for (const { type, queues = {} } of Object.values(objects)) {
    for (const [name, { length }] of Object.entries(queues))
      lengths.set(`${type}.${name}`, Math.max(length, lengths.get(`${type}.${name}`) ?? 0));
  }
  return lengths;
}

/** A counter that reaches a new value is on its way to a branch that has yet to be taken (Aschermann et al., "IJON", 2020). */
function fieldValuesIn({ objects }: KernelState): string[] {
  return Object.values(objects).flatMap(({ type, fields }) =>
    Object.entries(fields)
      .filter(([name]) => !name.endsWith(']'))
      .map(([name, value]) => `${type}.${name} = ${Math.min(value, LARGEST_NUMBER)}`),
  );
}

function outcomeOf({ threads }: KernelState, thread: number): string {
  if (!threads[thread]) return 'deleted';
  return threads[thread].wait ? 'blocked' : threads[thread].result.error;
}

/** `blocks` are those that the step ran, and `thread` is the address of the thread that took it. */
export function featuresOf(before: Position, after: Position, thread: number, blocks: ReadonlySet<string>): string[] {
  const { does } = after.script[after.script.length - 1];
  const what = typeof does === 'string' ? does : `${does.syscall} ${outcomeOf(after.state, thread)}`;
  const path = `${what} ${[...blocks].sort().join()}`;
  const waitingBefore = [...queueLengths(before.state)].map(
    ([queue, length]) => `${path} with ${Math.min(length, LONGEST_QUEUE)} in ${queue}`,
  );
  const waitingAfter = [...queueLengths(after.state)].map(([queue, length]) => `${length} in ${queue}`);
  return [path, ...waitingBefore, ...waitingAfter, ...fieldValuesIn(after.state)];
}
