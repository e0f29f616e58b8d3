import type { Task } from '../../machine/instruction.ts';
import { type Pointer, WORD_BYTES } from '../../machine/struct.ts';
import { Context, type KernelMap, type ObjectType } from '../context.ts';
import type { Cap } from '../interface/abi.ts';
import { Frame, FRAME_BYTES } from '../layout/globals.ts';
import { Slot, type SlotPointer } from '../layout/objects.ts';

/** A cap that is not in any slot yet. */
export type CapValue = Omit<Cap, 'slot'>;

export const typeNamed = ({ types }: KernelMap, name: string): ObjectType =>
  types.find((type) => type.name === name) as ObjectType;

// A kind is one word: original 1 bit, guard size 6, size 6, rights 4, type 8.

export function packKind({ types }: KernelMap, cap: Omit<CapValue, 'object' | 'data'>): number {
  const type = types.findIndex(({ name }) => name === cap.type);
  return type | (cap.rights << 8) | (cap.bits << 12) | (cap.guardBits << 18) | (Number(cap.original) << 24);
}

export const typeNumberOf = (kind: number): number => kind & 0xff;

export function unpackCap({ types }: KernelMap, slot: number, kind: number, object: number, data: number): Cap {
  return {
    slot,
    type: types[typeNumberOf(kind)].name,
    object,
    rights: (kind >>> 8) & 0xf,
    data,
    bits: (kind >>> 12) & 0x3f,
    guardBits: (kind >>> 18) & 0x3f,
    original: kind >>> 24 === 1,
  };
}

export function* readCap(k: Context, slot: SlotPointer): Task<Cap> {
  const kind = yield* k.load(slot, Slot.kind);
  return unpackCap(k.map, slot, kind, yield* k.load(slot, Slot.object), yield* k.load(slot, Slot.data));
}

export function* writeCap(k: Context, slot: SlotPointer, cap: CapValue): Task {
  yield* k.store(slot, Slot.kind, packKind(k.map, cap));
  yield* k.store(slot, Slot.object, cap.object);
  yield* k.store(slot, Slot.data, cap.data);
}

/** The cap that a new object starts with. */
function originalCap(type: ObjectType, object: number, bits: number): CapValue {
  const sized = type.minBits !== undefined;
  return {
    type: type.name,
    object,
    rights: type.rights,
    data: 0,
    bits: sized ? bits : 0,
    guardBits: 0,
    original: true,
  };
}

export const frameOf = ({ frameTable }: KernelMap, object: number): Pointer<'frame'> =>
  (frameTable + (object / FRAME_BYTES) * WORD_BYTES) as Pointer<'frame'>;

/** The type of the live object that starts at an address, or `null`. */
export function* typeAt(k: Context, object: number): Task<string> {
  return k.map.types[typeNumberOf(yield* k.load(frameOf(k.map, object), Frame.kind))].name;
}

/** Makes an object of zeroed memory, and returns its first cap. */
export function* createObject(k: Context, type: ObjectType, object: number, bits: number): Task<CapValue> {
  const cap = originalCap(type, object, bits);
  // An untyped is only a promise of memory, and may start where one of its children does.
  if (type.name !== 'untyped') yield* k.store(frameOf(k.map, object), Frame.kind, packKind(k.map, cap));
  if (type.struct) yield* k.cpu.note('create', { type: type.name, object });
  if (type.initialise) yield* type.initialise(k, object);
  return cap;
}
