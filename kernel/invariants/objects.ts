import { type Cap, SLOT_BYTES } from '../interface/abi.ts';
import { entriesOf, type KernelState } from '../spec/state.ts';
import { defineInvariant } from './invariant.ts';

interface LiveObject {
  readonly at: number;
  readonly type: string;
  readonly bits: number;
}

function liveObjects({ threads, endpoints, notifications, cnodes, zombies, objects }: KernelState): LiveObject[] {
  return [
    ...entriesOf(threads).map(([at]) => ({ at, type: 'tcb', bits: 0 })),
    ...entriesOf(endpoints).map(([at]) => ({ at, type: 'endpoint', bits: 0 })),
    ...entriesOf(notifications).map(([at]) => ({ at, type: 'notification', bits: 0 })),
    ...entriesOf(cnodes).map(([at, { radix }]) => ({ at, type: 'cnode', bits: radix })),
    ...entriesOf(zombies).map(([at, { radix }]) => ({ at, type: 'zombie', bits: radix })),
    ...entriesOf(objects).map(([at, { type }]) => ({ at, type, bits: 0 })),
  ];
}

/** Stronger than seL4's: here an object goes with its last cap whether it is in use or not. */
const liveObjectsHaveCaps = defineInvariant('if_live_then_nonz_cap', function* (state, { name }) {
  const named = new Set<number>();
  for (const { type, object } of Object.values(state.slots))
    if (type !== 'untyped' && type !== 'reply') named.add(object);
  for (const { at } of liveObjects(state)) if (!named.has(at)) yield `${name(at)} is alive, but no cap names it`;
});

const capsNameObjects = defineInvariant('valid_objs', function* (state, { name }) {
  const live = new Map(liveObjects(state).map((object) => [object.at, object]));
  for (const { slot, type, object, bits } of Object.values(state.slots)) {
    const found = live.get(object);
    if (type === 'untyped' || (found?.type === (type === 'reply' ? 'tcb' : type) && found.bits === bits)) continue;
    yield `${name(slot)} holds a cap to ${name(object)}, which is no live ${type}`;
  }
});

const objectsAreAligned = defineInvariant('pspace_aligned', function* (state, { name, sizeOf }) {
  for (const { at, type, bits } of liveObjects(state)) {
    if (at % sizeOf(type, bits) !== 0) yield `${name(at)} is not aligned to its size`;
  }
});

const objectsAreDisjoint = defineInvariant('pspace_distinct', function* (state, { name, sizeOf }) {
  const sorted = liveObjects(state).sort((a, b) => a.at - b.at);
  for (const [index, { at, type, bits }] of sorted.slice(0, -1).entries()) {
    if (at + sizeOf(type, bits) > sorted[index + 1].at) yield `${name(at)} overlaps ${name(sorted[index + 1].at)}`;
  }
});

const validDerivation = defineInvariant('valid_mdb', function* ({ slots }, { name, sizeOf }) {
  const all = Object.values(slots);
  const untypeds = all.filter(({ type }) => type === 'untyped');
  const listed = new Set(all.flatMap(({ children }) => children));
  for (const cap of all) {
    if (cap.parent && !(slots[cap.parent] && listed.has(cap.slot))) {
      yield `${name(cap.slot)} has a parent that is empty, or does not know it`;
    }
    const ancestors = new Set<number>();
    for (let at = cap.parent; slots[at] && !ancestors.has(at); at = slots[at].parent) ancestors.add(at);
    if (ancestors.has(cap.slot)) yield `${name(cap.slot)} is its own ancestor`;
    if (cap.type === 'untyped' || cap.type === 'reply') continue;
    for (const { slot, object, bits } of untypeds) {
      const inside = cap.object >= object && cap.object < object + sizeOf('untyped', bits);
      if (inside && !ancestors.has(slot))
        yield `${name(cap.slot)} names memory of the untyped in ${name(slot)}, but is not beneath it`;
    }
  }
});

const validZombies = defineInvariant('valid_zombies', function* ({ slots }, { name }) {
  const all = Object.values(slots);
  for (const { slot, object, data, bits } of all.filter(({ type }) => type === 'zombie')) {
    const isDone = (cap: Cap): boolean =>
      cap.slot >= object + data * SLOT_BYTES && cap.slot < object + 2 ** bits * SLOT_BYTES;
    if (all.some(isDone)) yield `the zombie in ${name(slot)} has counted off a slot that is still full`;
  }
});

/** These depend on nothing but the slots, and on which objects exist. */
export const OBJECT_INVARIANTS = [
  validZombies,
  liveObjectsHaveCaps,
  capsNameObjects,
  objectsAreAligned,
  objectsAreDisjoint,
  validDerivation,
];
