import { NULL } from '../../machine/struct.ts';
import { hasRights, Rights } from '../interface/abi.ts';
import { arg } from '../interface/arguments.ts';
import { fail, Failure } from '../interface/outcome.ts';
import { defineSyscall } from '../interface/syscall.ts';
import { Endpoint, type EndpointPointer, EndpointState, type SlotPointer, Tcb } from '../layout/objects.ts';
import { copyTo, emptyDestination, mintTo, moveTo } from '../objects/cap-operations.ts';
import { deleteCap, revokeCap } from '../objects/delete.ts';
import { insertChild } from '../objects/derivation.ts';
import { restartWaiters } from '../objects/endpoint.ts';
import * as spec from '../spec/cnode.ts';

const FULL = arg.slot('endpoint', 'notification', 'tcb', 'cnode', 'untyped');
const EMPTY = arg.slot('null');
const RIGHTS = arg.optional(Rights.All, [Rights.All, Rights.Write, Rights.Read, Rights.Write | Rights.GrantReply]);

export const Copy = defineSyscall({
  name: 'Copy',
  args: { to: EMPTY, from: FULL, rights: RIGHTS },
  handler: (k, { to, from, rights }) => copyTo(k, to, from, rights),
  model: spec.copy,
});

export const Mint = defineSyscall({
  name: 'Mint',
  args: {
    to: EMPTY,
    from: FULL,
    rights: RIGHTS,
    /** For a CNode cap, the guard. */
    badge: arg.optional(0, [1, 2, 4, 0]),
    guardBits: arg.optional(0, [0, 2, 27, 32]),
  },
  handler: (k, { to, from, ...changes }) => mintTo(k, to, from, changes),
  model: spec.mint,
});

export const Move = defineSyscall({
  name: 'Move',
  args: { to: EMPTY, from: FULL },
  handler: (k, { to, from }) => moveTo(k, to, from),
  model: spec.move,
});

export const Delete = defineSyscall({
  name: 'Delete',
  args: { slot: FULL },
  *handler(k, { slot: cap }) {
    if (cap instanceof Failure) return cap;
    yield* deleteCap(k, cap.slot as SlotPointer);
  },
  model: spec.deleteSlot,
});

export const Revoke = defineSyscall({
  name: 'Revoke',
  args: { slot: FULL },
  *handler(k, { slot: cap }) {
    if (cap instanceof Failure) return cap;
    yield* revokeCap(k, cap.slot as SlotPointer);
  },
  model: spec.revoke,
});

export const CancelBadgedSends = defineSyscall({
  name: 'CancelBadgedSends',
  args: { slot: arg.slot('endpoint') },
  *handler(k, { slot: cap }) {
    if (cap instanceof Failure) return cap;
    if (cap.type !== 'endpoint' || !hasRights(cap, Rights.All)) return fail('IllegalOperation');
    const endpoint = cap.object as EndpointPointer;
    if (cap.data === 0 || (yield* k.load(endpoint, Endpoint.state)) !== EndpointState.Send) return;
    yield* restartWaiters(k, endpoint, cap.data);
  },
  model: spec.cancelBadgedSends,
});

export const SaveCaller = defineSyscall({
  name: 'SaveCaller',
  args: { to: EMPTY },
  *handler(k, { to }) {
    const slot = emptyDestination(to);
    if (slot instanceof Failure) return slot;
    const caller = yield* k.load(k.thread, Tcb.caller);
    if (caller === NULL) return;
    const rights = yield* k.load(k.thread, Tcb.callerRights);
    const cap = { type: 'reply', object: caller, rights, data: 0, bits: 0, guardBits: 0, original: false };
    yield* insertChild(k, slot, cap, NULL);
    yield* k.store(k.thread, Tcb.caller, NULL);
    yield* k.store(caller, Tcb.replyServer, NULL);
    yield* k.store(caller, Tcb.replySlot, slot);
  },
  model: spec.saveCaller,
});
