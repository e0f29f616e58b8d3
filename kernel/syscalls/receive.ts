import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import type { Context } from '../context.ts';
import { type Cap, hasRights, LookupFailure, Rights } from '../interface/abi.ts';
import { arg } from '../interface/arguments.ts';
import { CapFault, HANDLED, type Outcome } from '../interface/outcome.ts';
import { defineSyscall } from '../interface/syscall.ts';
import {
  type EndpointPointer,
  EndpointState,
  Notification,
  type NotificationPointer,
  Tcb,
  type TcbPointer,
} from '../layout/objects.ts';
import { claimSender, receiveFrom, waitOn } from '../objects/endpoint.ts';
import { lookUp, lookupFailed } from '../objects/lookup.ts';
import { takeSignal, waitForSignal } from '../objects/notification.ts';
import { claimCaller, destroyReplyCap, replyToCaller } from '../objects/reply.ts';
import * as spec from '../spec/ipc.ts';
import { replyRecvFastpath } from './fastpath.ts';

/** What a receive will touch, all of it locked. */
interface Claim {
  readonly cap: Cap;
  /** The notification waited on, or the one bound to a thread that receives from an endpoint. */
  readonly notification: NotificationPointer;
  readonly sender: TcbPointer;
  readonly caller: TcbPointer;
}

function* claimReceive(k: Context, address: number): Task<Claim | CapFault> {
  const cap = yield* lookUp(k, k.thread, address);
  if (lookupFailed(cap)) return new CapFault(address, cap, true);
  if (cap.type === 'endpoint' && hasRights(cap, Rights.Read)) {
    const bound = yield* k.load(k.thread, Tcb.boundNotification);
    if (bound !== NULL) yield* k.lock(bound, Notification.lock);
    const sender = yield* claimSender(k, cap.object as EndpointPointer);
    return { cap, notification: bound, sender, caller: yield* claimCaller(k) };
  }
  if (cap.type === 'notification' && hasRights(cap, Rights.Read)) {
    const notification = cap.object as NotificationPointer;
    const owner = yield* k.load(notification, Notification.boundThread);
    if (owner === NULL || owner === k.thread) {
      yield* k.lock(notification, Notification.lock);
      yield* k.lock(k.thread, Tcb.lock);
      return { cap, notification, sender: NULL, caller: NULL };
    }
  }
  return new CapFault(address, LookupFailure.MissingCapability, true);
}

function* receive(k: Context, address: number, blocking: boolean): Task<Outcome> {
  const claim = yield* claimReceive(k, address);
  if (claim instanceof CapFault) return claim;
  // Point of no return.
  const { cap, notification, sender, caller } = claim;
  if (caller !== NULL) yield* destroyReplyCap(k, caller);
  if (notification !== NULL && (yield* takeSignal(k, notification))) return HANDLED;
  if (sender !== NULL) yield* receiveFrom(k, cap, sender);
  else if (!blocking) return;
  else if (cap.type === 'endpoint') yield* waitOn(k, cap, EndpointState.Recv);
  else yield* waitForSignal(k, notification);
  return HANDLED;
}

export const Recv = defineSyscall({
  name: 'Recv',
  args: { cap: arg.address('endpoint') },
  exclusive: false,
  receives: true,
  handler: (k, { cap }) => receive(k, cap, true),
  model: (m, { cap }) => spec.receive(m, cap, true),
});

export const NBRecv = defineSyscall({
  ...Recv,
  name: 'NBRecv',
  handler: (k, { cap }) => receive(k, cap, false),
  model: (m, { cap }) => spec.receive(m, cap, false),
});

/** As in seL4, these are Recv and NBRecv by other names. */
export const Wait = defineSyscall({ ...Recv, name: 'Wait', args: { cap: arg.address('notification') } });
export const Poll = defineSyscall({ ...NBRecv, name: 'Poll', args: Wait.args });

export const Reply = defineSyscall({
  name: 'Reply',
  args: {},
  exclusive: false,
  sends: true,
  handler: replyToCaller,
  model: spec.reply,
});

export const ReplyRecv = defineSyscall({
  ...Recv,
  name: 'ReplyRecv',
  sends: true,
  fastpath: (k, { cap }) => replyRecvFastpath(k, cap),
  *handler(k, { cap }) {
    // The reply is the point of no return, so whatever the receive needs has to be claimed before it.
    if ((yield* claimReceive(k, cap)) instanceof CapFault) k.requireExclusive();
    yield* replyToCaller(k);
    return yield* receive(k, cap, true);
  },
  model(m, { cap }) {
    spec.reply(m);
    return spec.receive(m, cap, true);
  },
});
