import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import { Context, type ObjectType } from '../context.ts';
import { Rights, TIME_SLICE_TICKS } from '../interface/abi.ts';
import {
  type EndpointPointer,
  type NotificationPointer,
  Tcb,
  type TcbPointer,
  ThreadState,
} from '../layout/objects.ts';
import { stall } from '../remote-call.ts';
import { unschedule, wake } from '../scheduler.ts';
import { leaveEndpoint } from './endpoint.ts';
import { leaveNotification, unbind } from './notification.ts';
import { destroyReplyCap } from './reply.ts';
import { leaveWaitQueue, settleWaits } from './wait-queue.ts';
import { hasWatchers, tellWatchers } from './watchers.ts';

export const tcbType: ObjectType = {
  name: 'tcb',
  rights: Rights.None,
  sizeBits: () => 11,
  struct: Tcb,
  hasSlots: true,
  *initialise(k, object) {
    yield* k.store(object as TcbPointer, Tcb.affinity, k.cpu.id);
    yield* k.store(object as TcbPointer, Tcb.timeSlice, TIME_SLICE_TICKS);
  },
  *destroy(k, cap) {
    const thread = cap.object as TcbPointer;
    yield* stall(k, thread);
    yield* unbind(k, thread);
    yield* suspend(k, thread);
    const caller = yield* k.load(thread, Tcb.caller);
    if (caller !== NULL) yield* destroyReplyCap(k, caller);
    yield* tellWatchers(k, thread);
  },
};

/** Takes a thread out of whatever it is blocked on. Its syscall stays unfinished, to be run again if it is resumed. */
export function* cancelIpc(k: Context, thread: TcbPointer): Task {
  switch (yield* k.load(thread, Tcb.state)) {
    case ThreadState.BlockedOnSend:
    case ThreadState.BlockedOnReceive:
      yield* leaveEndpoint(k, (yield* k.load(thread, Tcb.blockedOn)) as EndpointPointer, thread);
      break;
    case ThreadState.BlockedOnNotification:
      yield* leaveNotification(k, (yield* k.load(thread, Tcb.blockedOn)) as NotificationPointer, thread);
      break;
    case ThreadState.BlockedOnQueue:
      yield* leaveWaitQueue(k, thread);
      break;
    case ThreadState.BlockedOnReply:
      yield* destroyReplyCap(k, thread);
  }
  yield* k.store(thread, Tcb.fault, 0);
}

/** The thread must have been stalled. */
export function* suspend(k: Context, thread: TcbPointer): Task {
  yield* cancelIpc(k, thread);
  yield* unschedule(k, thread);
  yield* k.store(thread, Tcb.state, ThreadState.Inactive);
}

/** The current thread's program has ended. */
export function* handleExit(k: Context): Task {
  if (hasWatchers(k.map)) k.requireExclusive();
  yield* k.lock(k.thread, Tcb.lock);
  yield* k.store(k.thread, Tcb.state, ThreadState.Inactive);
  yield* k.store(k.thread, Tcb.hasEnded, 1);
  yield* tellWatchers(k, k.thread);
  yield* settleWaits(k);
}

/** A blocked thread keeps its place in whatever it waits on. The thread must have been stalled. */
export function* changePriority(k: Context, thread: TcbPointer, priority: number): Task {
  yield* unschedule(k, thread);
  yield* k.store(thread, Tcb.priority, priority);
  if (thread === k.thread) k.pending.reschedule = true;
  else if ((yield* k.load(thread, Tcb.state)) === ThreadState.Running) yield* wake(k, thread);
}
