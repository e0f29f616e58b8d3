import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import type { Context, ObjectType } from '../context.ts';
import { Rights } from '../interface/abi.ts';
import { Tcb, type TcbPointer, ThreadState } from '../layout/objects.ts';
import { wake } from '../scheduler.ts';
import { emptySlot } from './derivation.ts';
import { claimTransfer, transfer } from './message.ts';

/** A reply cap that SaveCaller has moved into a CNode. Its object is the caller. */
export const replyType: ObjectType = {
  name: 'reply',
  rights: Rights.Grant,
  sizeBits: () => 0,
  isSpecial: true,
  destroy: (k, cap) => k.store(cap.object as TcbPointer, Tcb.replySlot, NULL),
};

/** Blocks the caller, and gives the server the reply cap. It can grant if the cap that the server received with can. */
export function* awaitReply(k: Context, caller: TcbPointer, server: TcbPointer, serverRights: number): Task {
  yield* k.store(caller, Tcb.state, ThreadState.BlockedOnReply);
  yield* k.store(caller, Tcb.replyServer, server);
  yield* k.store(server, Tcb.caller, caller);
  yield* k.store(server, Tcb.callerRights, serverRights & Rights.Grant);
}

/** Locks the current thread, and the caller that its reply cap names. Returns that caller, or null. */
export function* claimCaller(k: Context): Task<TcbPointer> {
  yield* k.lock(k.thread, Tcb.lock);
  const caller = yield* k.load(k.thread, Tcb.caller);
  if (caller !== NULL) yield* k.lock(caller, Tcb.lock);
  return caller;
}

/** Destroys the reply cap that names a thread, wherever it is. The thread is not told. */
export function* destroyReplyCap(k: Context, caller: TcbPointer): Task {
  const server = yield* k.load(caller, Tcb.replyServer);
  const slot = yield* k.load(caller, Tcb.replySlot);
  if (server !== NULL) yield* k.store(server, Tcb.caller, NULL);
  if (slot !== NULL) yield* emptySlot(k, slot);
  yield* k.store(caller, Tcb.replyServer, NULL);
  yield* k.store(caller, Tcb.replySlot, NULL);
}

/** Uses up a reply cap. A reply to a fault carries nothing, and the caller tries its syscall again. */
export function* replyTo(k: Context, caller: TcbPointer, rights: number): Task {
  const canGrant = (rights & Rights.Grant) !== 0;
  yield* claimTransfer(k, k.thread, canGrant);
  // Point of no return.
  yield* destroyReplyCap(k, caller);
  if (yield* k.load(caller, Tcb.fault)) yield* k.store(caller, Tcb.fault, 0);
  else yield* transfer(k, k.thread, caller, { endpoint: NULL, badge: 0, canGrant });
  yield* wake(k, caller);
}

/** Replies through the current thread's caller slot, if there is a cap in it. */
export function* replyToCaller(k: Context): Task {
  const caller = yield* claimCaller(k);
  if (caller !== NULL) yield* replyTo(k, caller, yield* k.load(k.thread, Tcb.callerRights));
}
