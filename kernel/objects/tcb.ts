import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import type { Context, ObjectType } from '../context.ts';
import { Rights, TIME_SLICE_TICKS } from '../interface/abi.ts';
import {
  type EndpointPointer,
  type NotificationPointer,
  Tcb,
  type TcbPointer,
  ThreadState,
} from '../layout/objects.ts';
import { stall } from '../remote-call.ts';
import { unschedule } from '../scheduler.ts';
import { leaveEndpoint } from './endpoint.ts';
import { leaveNotification, unbind } from './notification.ts';
import { destroyReplyCap } from './reply.ts';
import { leaveWaitQueue } from './wait-queue.ts';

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
