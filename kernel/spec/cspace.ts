import { ADDRESS_BITS, type Cap, LookupFailure, SLOT_BYTES } from '../interface/abi.ts';
import { fail, type Failure } from '../interface/outcome.ts';
import type { Model } from './model.ts';
import type { Address } from './state.ts';

const NULL_CAP = { type: 'null', object: 0, rights: 0, data: 0, bits: 0, guardBits: 0, original: false };

/** The cap in a slot, as it is now. */
export function capIn(m: Model, slot: Address): Cap {
  const { type, object, rights, data, bits, guardBits, original } = m.state.slots[slot] ?? NULL_CAP;
  return { slot, type, object, rights, data, bits, guardBits, original };
}

/** Each CNode on the way matches its guard against the next bits of the address, and indexes with those after. */
export function resolve(m: Model, root: Cap, address: number, depth: number, exact: boolean): Cap | LookupFailure {
  if (root.type !== 'cnode') return LookupFailure.InvalidRoot;
  const afterGuard = depth - root.guardBits;
  const left = afterGuard - root.bits;
  const path = address % 2 ** depth;
  if (afterGuard < 0 || Math.floor(path / 2 ** afterGuard) !== root.data) return LookupFailure.GuardMismatch;
  if (left < 0) return LookupFailure.DepthMismatch;
  const found = capIn(m, root.object + (Math.floor(path / 2 ** left) % 2 ** root.bits) * SLOT_BYTES);
  if (left === 0) return found;
  if (found.type === 'cnode') return resolve(m, found, address, left, exact);
  return exact ? LookupFailure.DepthMismatch : found;
}

export function lookUp(m: Model, thread: Address, address: number, exact = false): Cap | LookupFailure {
  return resolve(m, capIn(m, thread), address, ADDRESS_BITS, exact);
}

/** Reply, zombie and IRQControl caps cannot be copied, nor can an untyped whose memory is in use. */
export function whyNotCopy(m: Model, source: Cap): Failure | undefined {
  if (source.type === 'reply' || source.type === 'zombie' || source.type === 'irqControl')
    return fail('IllegalOperation');
  if (source.type === 'untyped' && m.state.slots[source.slot].children.length > 0) return fail('RevokeFirst');
}

/** Fills a slot. It becomes the first child of `parent`, or the next sibling of `after`. */
export function place(m: Model, cap: Cap, parent: Address, after: Address = 0): void {
  m.state.slots[cap.slot] = { ...cap, parent, children: [] };
  const siblings = m.state.slots[parent]?.children;
  siblings?.splice(siblings.indexOf(after) + 1, 0, cap.slot);
}

/** A copy of an original is its child; a copy of a copy is its sibling. An untyped's copy takes over all its memory. */
export function derive(m: Model, slot: Address, source: Cap, changes: Partial<Cap> = {}): void {
  const cap = { ...source, slot, original: source.type === 'untyped', ...changes };
  if (source.original) place(m, cap, source.slot);
  else place(m, cap, m.state.slots[source.slot].parent, source.slot);
  if (source.type === 'untyped') m.state.slots[source.slot].data = 2 ** source.bits;
}

/** Empties a slot. `heirs` take its place among its parent's children. */
export function vacate(m: Model, slot: Address, heirs: Address[]): void {
  const { parent } = m.state.slots[slot];
  const siblings = m.state.slots[parent]?.children;
  siblings?.splice(siblings.indexOf(slot), 1, ...heirs);
  for (const heir of heirs) m.state.slots[heir].parent = parent;
  delete m.state.slots[slot];
}
