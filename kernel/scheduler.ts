import type { Task } from '../machine/instruction.ts';
import { NULL } from '../machine/struct.ts';
import type { Context } from './context.ts';
import { TIME_SLICE_TICKS } from './interface/abi.ts';
import { RunQueue, type RunQueuePointer } from './layout/globals.ts';
import { NO_THREAD, Tcb, type TcbPointer, ThreadState } from './layout/objects.ts';
import { dequeue, enqueue, highestReady } from './objects/run-queue.ts';

// Handlers only say who has become runnable. Run queues change in `schedule`, at the end of the entry, when it is known
// which of them are needed: so their locks come last, and in order.

/** Makes a thread runnable. The caller holds its lock. */
export function wake(k: Context, thread: TcbPointer): Task {
  k.pending.wakeups.push({ thread, atTail: false });
  return k.store(thread, Tcb.state, ThreadState.Running);
}

/** Sends a runnable thread that is in no queue to the back of its own. */
export function requeue(k: Context, thread: TcbPointer): void {
  k.pending.wakeups.push({ thread, atTail: true });
  k.pending.reschedule = true;
}

/** Takes a thread out of the scheduler's sight. Needs exclusive access. */
export function* unschedule(k: Context, thread: TcbPointer): Task {
  k.pending.wakeups = k.pending.wakeups.filter((wakeup) => wakeup.thread !== thread);
  if (!(yield* k.load(thread, Tcb.isQueued))) return;
  yield* dequeue(k, k.map.runQueues[yield* k.load(thread, Tcb.affinity)], thread);
}

export function* requestReschedule(k: Context, core: number): Task {
  yield* k.store(k.map.runQueues[core], RunQueue.ipiPending, 1);
  if (!k.pending.signals.ipis.includes(core)) k.pending.signals.ipis.push(core);
}

export function* handleTick(k: Context): Task {
  if (k.thread === NULL) return;
  const left = (yield* k.load(k.thread, Tcb.timeSlice)) - 1;
  yield* k.store(k.thread, Tcb.timeSlice, left > 0 ? left : TIME_SLICE_TICKS);
  if (left <= 0) requeue(k, k.thread);
}

export function* handleRescheduleIpi(k: Context): Task {
  const queue = k.map.runQueues[k.cpu.id];
  yield* k.lock(queue, RunQueue.lock);
  yield* k.store(queue, RunQueue.ipiPending, 0);
  k.pending.reschedule = true;
}

/** Queues the threads that the entry woke, and decides who runs next on this core. */
export function* schedule(k: Context): Task {
  const here = k.cpu.id;
  // Only this core changes its current thread's state, so it may look without the lock.
  const runnable = k.thread !== NULL && (yield* k.cpu.load(k.thread, Tcb.state)) === ThreadState.Running;
  if (runnable && !k.pending.reschedule && k.pending.wakeups.length === 0) return;

  const cores: number[] = [];
  for (const { thread } of k.pending.wakeups) cores.push(yield* k.load(thread, Tcb.affinity));
  const wokenHere = cores.filter((core) => core === here).length;
  const choosesHere = !runnable || k.pending.reschedule || wokenHere > 0;
  // As in seL4, an entry after which the same thread simply goes on skips the scheduler, and so its cost.
  if (choosesHere) yield* k.cpu.spend('slowpath');
  for (const core of (choosesHere ? [here, ...cores] : [...cores]).sort((a, b) => a - b)) {
    yield* k.lock(k.map.runQueues[core], RunQueue.lock);
  }

  let candidate = NO_THREAD;
  for (const [index, { thread, atTail }] of k.pending.wakeups.entries()) {
    if (cores[index] !== here) yield* enqueueRemotely(k, cores[index], thread, atTail);
    else if (wokenHere === 1 && !k.pending.reschedule) candidate = thread;
    else yield* enqueue(k, k.map.runQueues[here], thread, atTail);
  }
  if (choosesHere) yield* switchThread(k, k.map.runQueues[here], runnable, candidate);
}

function* enqueueRemotely(k: Context, core: number, thread: TcbPointer, atTail: boolean): Task {
  const queue = k.map.runQueues[core];
  yield* enqueue(k, queue, thread, atTail);
  const running = yield* k.load(queue, RunQueue.current);
  if (running === NULL || (yield* k.load(running, Tcb.priority)) < (yield* k.load(thread, Tcb.priority))) {
    yield* requestReschedule(k, core);
  }
}

/** A lone woken thread is the candidate: if it may run at once, it never touches a queue. */
function* switchThread(k: Context, queue: RunQueuePointer, runnable: boolean, candidate: TcbPointer): Task {
  if (runnable && !(yield* k.load(k.thread, Tcb.isQueued))) yield* enqueue(k, queue, k.thread, false);
  if (candidate !== NULL) {
    const priority = yield* k.load(candidate, Tcb.priority);
    const current = k.thread === NULL ? Infinity : yield* k.load(k.thread, Tcb.priority);
    if (priority < current && priority < (yield* highestReady(k, queue))) yield* enqueue(k, queue, candidate, false);
    else if (runnable && priority === current) yield* enqueue(k, queue, candidate, true);
    else return yield* k.store(queue, RunQueue.current, candidate);
  }
  yield* chooseThread(k, queue);
}

export function* chooseThread(k: Context, queue: RunQueuePointer): Task {
  const priority = yield* highestReady(k, queue);
  const next = priority < 0 ? NO_THREAD : yield* k.load(queue, RunQueue.heads[priority]);
  if (next !== NULL) yield* dequeue(k, queue, next);
  yield* k.store(queue, RunQueue.current, next);
}
