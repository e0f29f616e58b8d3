import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import type { Context } from '../context.ts';
import { ADDRESS_BITS, type Cap, hasRights, LookupFailure, Rights } from '../interface/abi.ts';
import { arg } from '../interface/arguments.ts';
import { fail, Failure, type Outcome } from '../interface/outcome.ts';
import { defineSyscall } from '../interface/syscall.ts';
import { Endpoint, type EndpointPointer, EndpointState, type SlotPointer, Tcb } from '../layout/objects.ts';
import type { CapValue } from '../objects/cap.ts';
import { deleteCap, revokeCap } from '../objects/delete.ts';
import { insertChild, insertCopy, moveCap, refuseCopy } from '../objects/derivation.ts';
import { restartWaiters } from '../objects/endpoint.ts';
import * as spec from '../spec/cnode.ts';

type Operand = Cap | Failure;

const FULL = arg.slot('endpoint', 'notification', 'tcb', 'cnode', 'untyped');
const EMPTY = arg.slot('null');
const RIGHTS = arg.optional(Rights.All, [Rights.All, Rights.Write, Rights.Read, Rights.Write | Rights.GrantReply]);

function emptyDestination(to: Operand): SlotPointer | Failure {
  if (to instanceof Failure) return to;
  return to.type === 'null' ? (to.slot as SlotPointer) : fail('DeleteFirst');
}

function fullSource(from: Operand): Operand {
  return from instanceof Failure || from.type !== 'null' ? from : fail('FailedLookup', LookupFailure.MissingCapability);
}

function* copy(
  k: Context,
  to: Operand,
  from: Operand,
  change: (source: Cap) => Partial<CapValue> | Failure,
): Task<Outcome> {
  const slot = emptyDestination(to);
  if (slot instanceof Failure) return slot;
  const source = fullSource(from);
  if (source instanceof Failure) return source;
  const changes = (yield* refuseCopy(k, source)) ?? change(source);
  if (changes instanceof Failure) return changes;
  yield* insertCopy(k, slot, source, changes);
}

export const Copy = defineSyscall({
  name: 'Copy',
  args: { to: EMPTY, from: FULL, rights: RIGHTS },
  handler: (k, { to, from, rights }) => copy(k, to, from, (source) => ({ rights: source.rights & rights })),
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
  handler: (k, { to, from, rights, badge, guardBits }) =>
    copy(k, to, from, (source) => {
      const copied = { rights: source.rights & rights };
      if (source.type === 'cnode') {
        if (guardBits + source.bits > ADDRESS_BITS) return fail('IllegalOperation');
        return { ...copied, guardBits, data: badge % 2 ** guardBits };
      }
      if (source.type !== 'endpoint' && source.type !== 'notification') return copied;
      return source.data === 0 ? { ...copied, data: badge, original: badge !== 0 } : fail('IllegalOperation');
    }),
  model: spec.mint,
});

export const Move = defineSyscall({
  name: 'Move',
  args: { to: EMPTY, from: FULL },
  *handler(k, { to, from }) {
    const slot = emptyDestination(to);
    if (slot instanceof Failure) return slot;
    const source = fullSource(from);
    if (source instanceof Failure) return source;
    yield* moveCap(k, slot, source);
  },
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
