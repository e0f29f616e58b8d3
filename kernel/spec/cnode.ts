import { ADDRESS_BITS, type Cap, LookupFailure, Rights } from '../interface/abi.ts';
import { fail, Failure, type Outcome } from '../interface/outcome.ts';
import { capIn, derive, place, vacate, whyNotCopy } from './cspace.ts';
import { deleteCap, restart } from './destroy.ts';
import { Model } from './model.ts';

type Operand = Cap | Failure;

interface Operands {
  to: Operand;
  from: Operand;
}

/** The destination is checked first: it must exist and be empty. Then the source must exist and be full. */
function withOperands({ to, from }: Operands, proceed: (to: Cap, from: Cap) => Failure | void): Failure | void {
  if (to instanceof Failure) return to;
  if (to.type !== 'null') return fail('DeleteFirst');
  if (from instanceof Failure) return from;
  if (from.type === 'null') return fail('FailedLookup', LookupFailure.MissingCapability);
  return proceed(to, from);
}

/** The copy has the rights that both the source and the caller's mask have, and the source's badge. */
export function copy(m: Model, args: Operands & { rights: number }): Failure | void {
  return withOperands(
    args,
    (to, from) => whyNotCopy(m, from) ?? derive(m, to.slot, from, { rights: from.rights & args.rights }),
  );
}

/** Copy, setting a badge or a guard. A badge is set once, and the newly badged cap can be revoked. */
export function mint(m: Model, args: Operands & { rights: number; badge: number; guardBits: number }): Failure | void {
  const { badge, guardBits } = args;
  return withOperands(args, (to, from) => {
    const changes: Partial<Cap> = { rights: from.rights & args.rights };
    if (m.types.find(({ name }) => name === from.type)?.hasBadge) {
      if (from.data !== 0) return fail('IllegalOperation');
      Object.assign(changes, { data: badge, original: badge !== 0 });
    } else if (from.type === 'cnode') {
      if (guardBits + from.bits > ADDRESS_BITS) return fail('IllegalOperation');
      Object.assign(changes, { guardBits, data: badge % 2 ** guardBits });
    }
    return whyNotCopy(m, from) ?? derive(m, to.slot, from, changes);
  });
}

/** The cap keeps its place in the derivation tree. */
export function move(m: Model, args: Operands): Failure | void {
  return withOperands(args, (to, from) => {
    const { slots } = m.state;
    slots[to.slot] = { ...from, slot: to.slot, parent: 0, children: [...slots[from.slot].children] };
    for (const child of slots[to.slot].children) slots[child].parent = to.slot;
    vacate(m, from.slot, [to.slot]);
  });
}

export function deleteSlot(m: Model, { slot: cap }: { slot: Operand }): Outcome {
  return cap instanceof Failure ? cap : deleteCap(m, cap.slot);
}

/** Deletes every descendant, and keeps the cap. A plain copy has none. */
export function revoke(m: Model, { slot: cap }: { slot: Operand }): Outcome {
  if (cap instanceof Failure) return cap;
  const firstChild = (): number | undefined => m.state.slots[cap.slot]?.children[0];
  for (let child = firstChild(); child !== undefined; child = firstChild()) {
    deleteCap(m, child);
    if (firstChild() !== undefined) m.preemptionPoint();
  }
}

/** Queued senders with the cap's badge make their syscalls again. */
export function cancelBadgedSends(m: Model, { slot: cap }: { slot: Operand }): Outcome {
  if (cap instanceof Failure) return cap;
  if (cap.type !== 'endpoint' || cap.rights !== Rights.All) return fail('IllegalOperation');
  const senders = m.state.endpoints[cap.object].queue.filter((thread) => {
    const { wait } = m.state.threads[thread];
    return wait?.on === 'send' && wait.badge !== 0 && wait.badge === cap.data;
  });
  restart(m, senders);
}

/** Moves the reply cap, if there is one, into a CNode, where Send can use it. */
export function saveCaller(m: Model, { to }: { to: Operand }): Outcome {
  if (to instanceof Failure) return to;
  if (to.type !== 'null') return fail('DeleteFirst');
  const { caller } = m.self;
  if (caller) place(m, { ...capIn(m, to.slot), type: 'reply', object: caller.thread, rights: caller.rights }, 0);
  m.self.caller = null;
}
