import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import type { Context } from '../context.ts';
import type { Cap } from '../interface/abi.ts';
import { fail, type Failure } from '../interface/outcome.ts';
import { Slot, type SlotPointer, Tcb, type TcbPointer } from '../layout/objects.ts';
import { type CapValue, readCap, writeCap } from './cap.ts';

// The derivation tree. Everything here needs exclusive access.

/** Makes two slots neighbours among the children of `parent`. Any of the three may be null. */
function* join(k: Context, parent: SlotPointer, left: SlotPointer, right: SlotPointer): Task {
  if (left !== NULL) yield* k.store(left, Slot.nextSibling, right);
  else if (parent !== NULL) yield* k.store(parent, Slot.firstChild, right);
  if (right !== NULL) yield* k.store(right, Slot.previousSibling, left);
}

/** Puts a cap in an empty slot, as a child of `parent`: the first, or the next after `after`. */
export function* insert(k: Context, slot: SlotPointer, cap: CapValue, parent: SlotPointer, after: SlotPointer): Task {
  let next: SlotPointer = NULL;
  if (after !== NULL) next = yield* k.load(after, Slot.nextSibling);
  else if (parent !== NULL) next = yield* k.load(parent, Slot.firstChild);
  yield* writeCap(k, slot, cap);
  yield* k.store(slot, Slot.parent, parent);
  yield* join(k, parent, after, slot);
  yield* join(k, parent, slot, next);
}

/** Puts a cap in an empty slot, as the first child of `parent`. */
export function insertChild(k: Context, slot: SlotPointer, cap: CapValue, parent: SlotPointer): Task {
  return insert(k, slot, cap, parent, NULL);
}

/** Why a cap cannot be copied, if it cannot. */
export function* refuseCopy(k: Context, source: Cap): Task<Failure | undefined> {
  if (['reply', 'zombie', 'irqControl'].includes(source.type)) return fail('IllegalOperation');
  if (source.type === 'untyped' && (yield* k.load(source.slot as SlotPointer, Slot.firstChild)) !== NULL) {
    return fail('RevokeFirst');
  }
}

/** Puts a copy of `source`, with the given changes, in an empty slot. */
export function* insertCopy(k: Context, slot: SlotPointer, source: Cap, changes: Partial<CapValue> = {}): Task {
  const from = source.slot as SlotPointer;
  const cap = { ...source, original: source.type === 'untyped', ...changes };
  if (source.original) yield* insertChild(k, slot, cap, from);
  else yield* insert(k, slot, cap, yield* k.load(from, Slot.parent), from);
  // Two caps must never hand out the same memory, so the source counts as full while the copy exists.
  if (source.type === 'untyped') yield* k.store(from, Slot.data, 2 ** source.bits);
}

export function* moveCap(k: Context, to: SlotPointer, cap: Cap): Task {
  const from = cap.slot as SlotPointer;
  yield* insert(k, to, cap, yield* k.load(from, Slot.parent), from);
  const first = yield* k.load(from, Slot.firstChild);
  yield* k.store(to, Slot.firstChild, first);
  yield* adopt(k, to, first);
  yield* k.store(from, Slot.firstChild, NULL);
  yield* emptySlot(k, from);
  if (cap.type === 'reply') yield* k.store(cap.object as TcbPointer, Tcb.replySlot, to);
}

/** Takes a slot out of the tree. Its children take its place. */
export function* emptySlot(k: Context, slot: SlotPointer): Task {
  const parent = yield* k.load(slot, Slot.parent);
  const previous = yield* k.load(slot, Slot.previousSibling);
  const next = yield* k.load(slot, Slot.nextSibling);
  const first = yield* k.load(slot, Slot.firstChild);
  if (first === NULL) yield* join(k, parent, previous, next);
  else {
    const last = yield* adopt(k, parent, first);
    yield* join(k, parent, previous, first);
    yield* join(k, parent, last, next);
  }
  for (const field of Slot.layout.fields) yield* k.store(slot, field, 0);
}

/** Gives a run of siblings a new parent, and returns the last of them. */
function* adopt(k: Context, parent: SlotPointer, first: SlotPointer): Task<SlotPointer> {
  let last = first;
  for (let child = first; child !== NULL; child = yield* k.load(child, Slot.nextSibling)) {
    yield* k.store(child, Slot.parent, parent);
    last = child;
  }
  return last;
}

/** Another cap to the same object would be a neighbour in the tree. */
export function* isFinal(k: Context, cap: Cap): Task<boolean> {
  for (const link of [Slot.firstChild, Slot.parent, Slot.previousSibling, Slot.nextSibling]) {
    const slot = yield* k.load(cap.slot as SlotPointer, link);
    if (slot === NULL) continue;
    const neighbour = yield* readCap(k, slot);
    if (neighbour.type === cap.type && neighbour.object === cap.object) return false;
  }
  return true;
}
