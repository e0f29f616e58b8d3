import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import { Context, type ObjectType } from '../context.ts';
import { Rights } from '../interface/abi.ts';
import {
  Endpoint,
  type EndpointPointer,
  Notification,
  type NotificationPointer,
  NotificationState,
  Tcb,
  type TcbPointer,
  ThreadState,
} from '../layout/objects.ts';
import { wake } from '../scheduler.ts';
import { leaveEndpoint } from './endpoint.ts';
import { finish } from './message.ts';
import { append, remove } from './queue.ts';

export const notificationType: ObjectType = {
  name: 'notification',
  rights: Rights.Write | Rights.Read,
  sizeBits: () => 5,
  struct: Notification,
  hasBadge: true,
  *destroy(k, cap) {
    const notification = cap.object as NotificationPointer;
    const bound = yield* k.load(notification, Notification.boundThread);
    if (bound !== NULL) yield* unbind(k, bound);
    for (;;) {
      const waiter = yield* k.load(notification, Notification.head);
      if (waiter === NULL) return;
      yield* leaveNotification(k, notification, waiter);
      yield* wake(k, waiter);
      k.pending.reschedule = true;
    }
  },
};

/** Signals a notification, taking the locks that this needs. */
export function* signal(k: Context, notification: NotificationPointer, badge: number): Task {
  yield* k.lock(notification, Notification.lock);
  switch (yield* k.load(notification, Notification.state)) {
    case NotificationState.Waiting: {
      const waiter = yield* k.load(notification, Notification.head);
      yield* k.lock(waiter, Tcb.lock);
      yield* leaveNotification(k, notification, waiter);
      return yield* wakeWithBadge(k, waiter, badge);
    }
    case NotificationState.Active:
      return yield* k.store(notification, Notification.word, (yield* k.load(notification, Notification.word)) | badge);
    case NotificationState.Idle:
      if (yield* interruptReceive(k, yield* k.load(notification, Notification.boundThread), badge)) return;
      yield* k.store(notification, Notification.word, badge);
      yield* k.store(notification, Notification.state, NotificationState.Active);
  }
}

/** A bound thread that is waiting for a message gets the signal instead. */
function* interruptReceive(k: Context, bound: TcbPointer, badge: number): Task<boolean> {
  if (bound === NULL) return false;
  yield* k.lock(bound, Tcb.lock);
  if ((yield* k.load(bound, Tcb.state)) !== ThreadState.BlockedOnReceive) return false;
  const endpoint = (yield* k.load(bound, Tcb.blockedOn)) as EndpointPointer;
  // Against the lock order, since only the thread says which endpoint. If the lock is taken, the entry starts again.
  yield* k.lock(endpoint, Endpoint.lock);
  yield* leaveEndpoint(k, endpoint, bound);
  yield* wakeWithBadge(k, bound, badge);
  return true;
}

function* wakeWithBadge(k: Context, thread: TcbPointer, badge: number): Task {
  yield* finish(k, thread, 0, badge);
  yield* wake(k, thread);
}

/** If the notification is active, its word ends the current thread's syscall. The caller holds its lock. */
export function* takeSignal(k: Context, notification: NotificationPointer): Task<boolean> {
  if ((yield* k.load(notification, Notification.state)) !== NotificationState.Active) return false;
  yield* finish(k, k.thread, 0, yield* k.load(notification, Notification.word));
  yield* k.store(notification, Notification.state, NotificationState.Idle);
  return true;
}

export function* waitForSignal(k: Context, notification: NotificationPointer): Task {
  yield* k.store(k.thread, Tcb.state, ThreadState.BlockedOnNotification);
  yield* k.store(k.thread, Tcb.blockedOn, notification);
  yield* append(k, notification, Notification, k.thread);
  yield* k.store(notification, Notification.state, NotificationState.Waiting);
}

export function* leaveNotification(k: Context, notification: NotificationPointer, thread: TcbPointer): Task {
  const emptied = yield* remove(k, notification, Notification, thread);
  if (emptied) yield* k.store(notification, Notification.state, NotificationState.Idle);
}

export function* unbind(k: Context, thread: TcbPointer): Task {
  const notification = yield* k.load(thread, Tcb.boundNotification);
  if (notification === NULL) return;
  yield* k.store(notification, Notification.boundThread, NULL);
  yield* k.store(thread, Tcb.boundNotification, NULL);
}
