// Waiting on the objects of plug-ins' types. A queue's links are guarded by its object's lock. A handler may wake threads
// in any order, after it has stored. So their own locks are all taken at the end of the entry, in order of address.
//
// Waking a thread that waits in several queues changes them all, and the waker holds the lock of only one. So while any
// such thread exists, the syscalls of plug-ins have exclusive access.
import type { Task } from '../../machine/instruction.ts';
import { NULL, type Pointer } from '../../machine/struct.ts';
import { type Blocking, Context, type WaitPlace } from '../context.ts';
import { fail, resultOf, type WaiterChoice, type WakeOptions } from '../interface/outcome.ts';
import { Extensions, UserProgram } from '../layout/globals.ts';
import { indexOfLink, type Link, linkTo, threadOfLink } from '../layout/links.ts';
import { entryOf, type SlotPointer, Tcb, type TcbPointer, ThreadState, WAIT_ENTRIES } from '../layout/objects.ts';
import { typeAt, typeNamed } from './cap.ts';
import { deleteCap } from './delete.ts';
import { runHook, withoutPreemption } from './hooks.ts';
import { finishWithWords } from './message.ts';
import { append, remove } from './queue.ts';

export function* excludeIfAnySelects(k: Context): Task {
  if (k.locks === undefined || k.map.queues.length === 0) return;
  if (yield* k.load(k.map.extensions, Extensions.selecting)) k.requireExclusive();
}

function* countSelecting(k: Context, change: number): Task {
  const { extensions } = k.map;
  yield* k.store(extensions, Extensions.selecting, (yield* k.load(extensions, Extensions.selecting)) + change);
}

/** The links of the first `most` threads that fit, in the order in which they would be woken. */
export function* findWaiters(
  k: Context,
  { object, queue }: WaitPlace,
  most: number,
  { key, thread: wanted }: WaiterChoice,
): Task<Link[]> {
  const found: { link: Link; priority: number }[] = [];
  let link = yield* k.load(object as Pointer, queue.head);
  while (link !== NULL && (queue.isByPriority || found.length < most)) {
    const thread = threadOfLink(link);
    const isCandidate = (wanted ?? thread) === thread && !found.some((each) => threadOfLink(each.link) === thread);
    if (isCandidate && (key === undefined || (yield* k.load(thread, entryOf(link).key)) === key))
      found.push({ link, priority: queue.isByPriority ? yield* k.load(thread, Tcb.priority) : 0 });
    link = yield* k.load(thread, entryOf(link).next);
  }
  // Sorting only now means that no queue has to change when a priority does.
  found.sort((a, b) => b.priority - a.priority);
  return found.slice(0, most).map((each) => each.link);
}

/** A queue that a thread has left without being woken from it. */
interface Departure extends WaitPlace {
  readonly thread: TcbPointer;
}

/** Takes up to `most` threads off a queue, and returns them. The caller holds the object's lock. */
export function* wakeWaiters(k: Context, from: WaitPlace, most: number, options: WakeOptions): Task<TcbPointer[]> {
  const links = yield* findWaiters(k, from, most, options);
  const departures: Departure[] = [];
  for (const link of links) {
    yield* remove(k, from.object as Pointer, from.queue, link);
    departures.push(...(yield* leaveQueues(k, threadOfLink(link), link)));
  }
  // Each goes to the head of its ready queue, so the first to have waited will be the first to run.
  for (const link of links.toReversed()) yield* endWait(k, link, options.result);
  yield* cancel(k, departures);
  return links.map(threadOfLink);
}

/** Moves a waiter to the tail of another queue. The caller holds the locks of both objects. */
export function* moveWaiter(k: Context, link: Link, from: WaitPlace, to: WaitPlace): Task {
  yield* remove(k, from.object as Pointer, from.queue, link);
  yield* append(k, to.object as Pointer, to.queue, link);
  if (to.key !== undefined) yield* k.store(threadOfLink(link), entryOf(link).key, to.key);
  k.pending.moves.push({ link, to });
  if (k.locks === undefined) yield* tellWaiters(k);
}

export function* keptWordsOf(k: Context, thread: TcbPointer): Task<number[]> {
  const words: number[] = [];
  for (const field of Tcb.keptWords.slice(0, yield* k.load(thread, Tcb.keptCount)))
    words.push(yield* k.load(thread, field));
  return words;
}

function* endWait(k: Context, link: Link, result: WakeOptions['result']): Task {
  k.pending.wakeups.push({ thread: threadOfLink(link), atTail: false });
  k.pending.unfinished.push({ link, result });
  if (k.locks === undefined) yield* tellWaiters(k);
}

/** Writes to the threads that have been moved or woken. The badge of a result says which queue it came from. */
function* tellWaiters(k: Context): Task {
  for (const { link, to } of k.pending.moves.splice(0)) yield* recordPlace(k, link, to);
  for (const { link, result } of k.pending.unfinished.splice(0)) {
    const thread = threadOfLink(link);
    yield* finishWithWords(k, thread, ...resultOf(result), indexOfLink(link));
    yield* k.store(thread, Tcb.state, ThreadState.Running);
  }
}

function* recordPlace(k: Context, link: Link, { object, queue }: WaitPlace): Task {
  yield* k.store(threadOfLink(link), entryOf(link).object, object);
  yield* k.store(threadOfLink(link), entryOf(link).queue, k.map.queues.indexOf(queue) + 1);
}

/** At the end of an entry: does what its handler and its hooks have put off, and blocks the caller if it asked for that. */
export function* settleWaits(k: Context): Task {
  const { deletions, moves, unfinished, blocking } = k.pending;
  while (deletions.length > 0) yield* withoutPreemption(k, deleteCap(k, deletions.shift() as SlotPointer));
  const threads = [...moves, ...unfinished].map(({ link }) => threadOfLink(link));
  if (blocking) threads.push(k.thread);
  for (const thread of threads.sort((a, b) => a - b)) yield* k.lock(thread, Tcb.lock);
  yield* tellWaiters(k);
  if (blocking) yield* blockCaller(k, blocking);
}

function* blockCaller(k: Context, { places, words = [], timeout }: Blocking): Task {
  const { thread } = k;
  yield* k.store(thread, Tcb.state, ThreadState.BlockedOnQueue);
  yield* k.store(thread, Tcb.hasTimeout, timeout === undefined ? 0 : 1);
  yield* k.store(thread, Tcb.waitCount, places.length);
  yield* k.store(thread, Tcb.keptCount, words.length);
  for (const [index, word] of words.entries()) yield* k.store(thread, Tcb.keptWords[index], word);
  for (const [index, place] of places.entries()) {
    const link = linkTo(thread, index);
    yield* recordPlace(k, link, place);
    yield* k.store(thread, entryOf(link).key, place.key);
    yield* append(k, place.object as Pointer, place.queue, link);
  }
  if (places.length > 1) yield* countSelecting(k, 1);
  if (timeout !== undefined)
    k.pending.signals.timer = { number: (yield* k.load(thread, Tcb.program)) - 1, cycles: timeout };
}

/** Takes a thread off all its queues, but for the one that it has just been woken from. */
function* leaveQueues(k: Context, thread: TcbPointer, woken?: Link): Task<Departure[]> {
  const count = yield* k.load(thread, Tcb.waitCount);
  if (count > 1) k.requireExclusive();
  const departures: Departure[] = [];
  for (const [index, entry] of WAIT_ENTRIES.slice(0, count).entries()) {
    if (linkTo(thread, index) === woken) continue;
    const queue = k.map.queues[(yield* k.load(thread, entry.queue)) - 1];
    const object = (yield* k.load(thread, entry.object)) as Pointer;
    if (typeNamed(k.map, queue.lock.struct).cancel) k.requireExclusive();
    // Against the lock order, since only the thread says which object. If the lock is taken, the entry starts again.
    yield* k.lock(object, queue.lock);
    yield* remove(k, object, queue, linkTo(thread, index));
    departures.push({ object, queue, thread });
  }
  if (count > 1) yield* countSelecting(k, -1);
  return departures;
}

function* cancel(k: Context, departures: readonly Departure[]): Task {
  for (const { object, queue, thread } of departures)
    yield* runHook(k, typeNamed(k.map, queue.lock.struct).cancel?.(k, object, thread, queue));
}

/** Takes a thread off its queues though nobody has woken it. False if it was only asleep. */
export function* leaveWaitQueue(k: Context, thread: TcbPointer): Task<boolean> {
  const departures = yield* leaveQueues(k, thread);
  yield* cancel(k, departures);
  return departures.length > 0;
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
