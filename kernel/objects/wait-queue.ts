import type { Task } from '../../machine/instruction.ts';
import { NULL, type Pointer } from '../../machine/struct.ts';
import type { Blocking, Context, WaitQueue } from '../context.ts';
import { fail, resultOf, type WakeOptions } from '../interface/outcome.ts';
import { UserProgram } from '../layout/globals.ts';
import { Tcb, type TcbPointer, ThreadState } from '../layout/objects.ts';
import { typeAt, typeNamed } from './cap.ts';
import { finishWithWords } from './message.ts';
import { append, remove } from './queue.ts';

// Waiting on the objects of plug-ins' types. A queue's links are guarded by its object's lock. A handler may wake threads
// in any order, after it has stored. So their own locks are all taken at the end of the entry, in order of address.

/** Takes up to `most` threads off a queue, and returns them. The caller holds the object's lock. */
export function* wakeWaiters(
  k: Context,
  object: Pointer,
  queue: WaitQueue,
  most: number,
  { key, result }: WakeOptions,
): Task<TcbPointer[]> {
  const woken: TcbPointer[] = [];
  for (let thread = yield* k.load(object, queue.head); thread !== NULL && woken.length < most;) {
    const next = yield* k.load(thread, Tcb.next);
    if (key === undefined || (yield* k.load(thread, Tcb.waitKey)) === key) {
      yield* remove(k, object, queue, thread);
      woken.push(thread);
    }
    thread = next;
  }
  // Each goes to the head of its ready queue, so the first to have waited will be the first to run.
  for (const thread of woken.toReversed()) yield* endWait(k, thread, result);
  return woken;
}

function* endWait(k: Context, thread: TcbPointer, result: WakeOptions['result']): Task {
  k.pending.wakeups.push({ thread, atTail: false });
  k.pending.unfinished.push({ thread, result });
  if (k.locks === undefined) yield* giveResults(k);
}

function* giveResults(k: Context): Task {
  for (const { thread, result } of k.pending.unfinished.splice(0)) {
    yield* finishWithWords(k, thread, ...resultOf(result));
    yield* k.store(thread, Tcb.state, ThreadState.Running);
  }
}

/** At the end of an entry: gives the woken threads their results, and blocks the caller if its handler asked for that. */
export function* settleWaits(k: Context): Task {
  const threads = [...k.pending.unfinished.map(({ thread }) => thread), ...(k.pending.blocking ? [k.thread] : [])];
  for (const thread of threads.sort((a, b) => a - b)) yield* k.lock(thread, Tcb.lock);
  yield* giveResults(k);
  if (k.pending.blocking) yield* blockCaller(k, k.pending.blocking);
}

function* blockCaller(k: Context, { object, queue, key = 0, timeout }: Blocking): Task {
  const { thread } = k;
  yield* k.store(thread, Tcb.state, ThreadState.BlockedOnQueue);
  yield* k.store(thread, Tcb.blockedOn, object);
  yield* k.store(thread, Tcb.waitQueue, queue ? k.map.queues.indexOf(queue) + 1 : 0);
  yield* k.store(thread, Tcb.waitKey, key);
  yield* k.store(thread, Tcb.hasTimeout, timeout === undefined ? 0 : 1);
  if (queue) yield* append(k, object as Pointer, queue, thread);
  if (timeout !== undefined)
    k.pending.signals.timer = { number: (yield* k.load(thread, Tcb.program)) - 1, cycles: timeout };
}

/** Takes a thread off its queue though nobody has woken it. False if it was only asleep. */
export function* leaveWaitQueue(k: Context, thread: TcbPointer): Task<boolean> {
  const queue: WaitQueue | undefined = k.map.queues[(yield* k.load(thread, Tcb.waitQueue)) - 1];
  if (!queue) return false;
  const object = (yield* k.load(thread, Tcb.blockedOn)) as Pointer;
  // Against the lock order, since only the thread says which object. If the lock is taken, the entry starts again.
  yield* k.lock(object, queue.lock);
  yield* remove(k, object, queue, thread);
  yield* typeNamed(k.map, queue.lock.struct).cancel?.(k, object, thread) ?? [];
  return true;
}

/**
 * A thread's timer has expired. Timers are never cancelled, so the thread may long since have been woken, moved or
 * destroyed. But a new wait on this core sets the timer afresh, so a timed wait here is the one that it was set for.
 */
export function* handleTimeout(k: Context, timer: number): Task {
  const thread = yield* k.load(k.map.programs[timer], UserProgram.thread);
  if ((yield* typeAt(k, thread)) !== 'tcb' || (yield* k.load(thread, Tcb.program)) !== timer + 1) return;
  if ((yield* k.load(thread, Tcb.affinity)) !== k.cpu.id) return;
  yield* k.lock(thread, Tcb.lock);
  if ((yield* k.load(thread, Tcb.state)) !== ThreadState.BlockedOnQueue || !(yield* k.load(thread, Tcb.hasTimeout)))
    return;
  yield* k.cpu.note('path', 'timeout');
  yield* endWait(k, thread, (yield* leaveWaitQueue(k, thread)) ? fail('Timeout') : undefined);
  yield* settleWaits(k);
}
