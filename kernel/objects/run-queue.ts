import type { Task } from '../../machine/instruction.ts';
import type { Context } from '../context.ts';
import { RunQueue, type RunQueuePointer } from '../layout/globals.ts';
import { Tcb, type TcbPointer } from '../layout/objects.ts';
import { append, type Ends, prepend, remove } from './queue.ts';

const LEVELS: Ends<'runQueue'>[] = RunQueue.heads.map((head, priority) => ({ head, tail: RunQueue.tails[priority] }));

const topBit = (word: number): number => 31 - Math.clz32(word);

/** The priority of the best ready thread, or -1. */
export function* highestReady(k: Context, queue: RunQueuePointer): Task<number> {
  const summary = yield* k.load(queue, RunQueue.summary);
  if (summary === 0) return -1;
  return topBit(summary) * 32 + topBit(yield* k.load(queue, RunQueue.bitmap[topBit(summary)]));
}

export function* enqueue(k: Context, queue: RunQueuePointer, thread: TcbPointer, atTail: boolean): Task {
  const priority = yield* k.load(thread, Tcb.priority);
  yield* (atTail ? append : prepend)(k, queue, LEVELS[priority], thread);
  yield* k.store(thread, Tcb.isQueued, 1);
  const bits = RunQueue.bitmap[priority >> 5];
  yield* k.store(queue, bits, (yield* k.load(queue, bits)) | (1 << (priority & 31)));
  yield* k.store(queue, RunQueue.summary, (yield* k.load(queue, RunQueue.summary)) | (1 << (priority >> 5)));
}

export function* dequeue(k: Context, queue: RunQueuePointer, thread: TcbPointer): Task {
  const priority = yield* k.load(thread, Tcb.priority);
  yield* k.store(thread, Tcb.isQueued, 0);
  if (!(yield* remove(k, queue, LEVELS[priority], thread))) return;
  const bits = RunQueue.bitmap[priority >> 5];
  const left = (yield* k.load(queue, bits)) & ~(1 << (priority & 31));
  yield* k.store(queue, bits, left);
  if (left !== 0) return;
  yield* k.store(queue, RunQueue.summary, (yield* k.load(queue, RunQueue.summary)) & ~(1 << (priority >> 5)));
}
