import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import { Context, type ObjectType } from '../context.ts';
import { allowsReply, type Cap, hasRights, Rights } from '../interface/abi.ts';
import { HANDLED, type Outcome } from '../interface/outcome.ts';
import { Endpoint, type EndpointPointer, EndpointState, Tcb, type TcbPointer, ThreadState } from '../layout/objects.ts';
import { wake } from '../scheduler.ts';
import { claimTransfer, finish, transfer } from './message.ts';
import { append, remove } from './queue.ts';
import { awaitReply } from './reply.ts';

export const endpointType: ObjectType = {
  name: 'endpoint',
  rights: Rights.All,
  sizeBits: () => 4,
  struct: Endpoint,
  hasBadge: true,
  destroy: (k, cap) => restartWaiters(k, cap.object as EndpointPointer),
};

export type SendMode = 'blocking' | 'non-blocking' | 'call';

/** Locks an endpoint, and its first waiter if its queue is of the given kind. Returns that waiter, or null. */
export function* claimWaiter(k: Context, endpoint: EndpointPointer, kind: EndpointState): Task<TcbPointer> {
  yield* k.lock(endpoint, Endpoint.lock);
  if ((yield* k.load(endpoint, Endpoint.state)) !== kind) return NULL;
  const waiter = yield* k.load(endpoint, Endpoint.head);
  yield* k.lock(waiter, Tcb.lock);
  return waiter;
}

export function* sendOn(k: Context, cap: Cap, mode: SendMode): Task<Outcome> {
  const endpoint = cap.object as EndpointPointer;
  const canGrant = hasRights(cap, Rights.Grant);
  const receiver = yield* claimWaiter(k, endpoint, EndpointState.Recv);
  yield* k.lock(k.thread, Tcb.lock);
  if (receiver === NULL) return mode === 'non-blocking' ? undefined : yield* waitToSend(k, cap, mode === 'call');
  yield* claimTransfer(k, k.thread, canGrant);
  // Point of no return.
  yield* leaveEndpoint(k, endpoint, receiver);
  yield* transfer(k, k.thread, receiver, { endpoint, badge: cap.data, canGrant });
  yield* wake(k, receiver);
  if (mode !== 'call') return;
  yield* becomeCaller(k, k.thread, cap.rights, receiver, yield* k.load(receiver, Tcb.ipcRights));
  return HANDLED;
}

function* waitToSend(k: Context, cap: Cap, isCall: boolean): Task<Outcome> {
  yield* k.store(k.thread, Tcb.ipcBadge, cap.data);
  yield* k.store(k.thread, Tcb.ipcIsCall, isCall ? 1 : 0);
  yield* waitOn(k, cap, EndpointState.Send);
  return HANDLED;
}

/** Locks the endpoint and its first sender. Returns that sender, or null. */
export function* claimSender(k: Context, endpoint: EndpointPointer): Task<TcbPointer> {
  const sender = yield* claimWaiter(k, endpoint, EndpointState.Send);
  if (sender !== NULL) yield* claimTransfer(k, sender, ((yield* k.load(sender, Tcb.ipcRights)) & Rights.Grant) !== 0);
  return sender;
}

/** Takes the message of a sender that `claimSender` found. */
export function* receiveFrom(k: Context, cap: Cap, sender: TcbPointer): Task {
  const endpoint = cap.object as EndpointPointer;
  const rights = yield* k.load(sender, Tcb.ipcRights);
  const badge = yield* k.load(sender, Tcb.ipcBadge);
  yield* leaveEndpoint(k, endpoint, sender);
  yield* transfer(k, sender, k.thread, { endpoint, badge, canGrant: (rights & Rights.Grant) !== 0 });
  if (yield* k.load(sender, Tcb.ipcIsCall)) return yield* becomeCaller(k, sender, rights, k.thread, cap.rights);
  yield* finish(k, sender, 0, 0);
  yield* wake(k, sender);
}

function becomeCaller(k: Context, caller: TcbPointer, rights: number, server: TcbPointer, serverRights: number): Task {
  return allowsReply(rights)
    ? awaitReply(k, caller, server, serverRights)
    : k.store(caller, Tcb.state, ThreadState.Inactive);
}

/** Blocks the current thread at the tail of an endpoint's queue. */
export function* waitOn(k: Context, cap: Cap, kind: EndpointState): Task {
  const endpoint = cap.object as EndpointPointer;
  const state = kind === EndpointState.Send ? ThreadState.BlockedOnSend : ThreadState.BlockedOnReceive;
  yield* k.store(k.thread, Tcb.state, state);
  yield* k.store(k.thread, Tcb.blockedOn, endpoint);
  yield* k.store(k.thread, Tcb.ipcRights, cap.rights);
  yield* append(k, endpoint, Endpoint, k.thread);
  yield* k.store(endpoint, Endpoint.state, kind);
}

export function* leaveEndpoint(k: Context, endpoint: EndpointPointer, thread: TcbPointer): Task {
  if (yield* remove(k, endpoint, Endpoint, thread)) yield* k.store(endpoint, Endpoint.state, EndpointState.Idle);
}

/** Makes waiters try their syscalls again: all of them, or those that were sending with one badge. */
export function* restartWaiters(k: Context, endpoint: EndpointPointer, badge?: number): Task {
  let next = yield* k.load(endpoint, Endpoint.head);
  for (let waiter = next; waiter !== NULL; waiter = next) {
    next = yield* k.load(waiter, Tcb.next);
    if (badge !== undefined && (yield* k.load(waiter, Tcb.ipcBadge)) !== badge) continue;
    yield* leaveEndpoint(k, endpoint, waiter);
    yield* k.store(waiter, Tcb.fault, 0);
    yield* wake(k, waiter);
    k.pending.reschedule = true;
  }
}
