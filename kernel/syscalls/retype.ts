import type { Task } from '../../machine/instruction.ts';
import { NULL, type Pointer, WORD_BYTES } from '../../machine/struct.ts';
import type { Context, ObjectType } from '../context.ts';
import { LookupFailure, MAX_OBJECT_BITS, MAX_RETYPE_COUNT } from '../interface/abi.ts';
import { arg } from '../interface/arguments.ts';
import { fail } from '../interface/outcome.ts';
import { defineSyscall } from '../interface/syscall.ts';
import { Frame, Raw } from '../layout/globals.ts';
import { Slot, slotAt, type SlotPointer } from '../layout/objects.ts';
import { type CapValue, frameOf, originalCap, packKind, typeNamed } from '../objects/cap.ts';
import { insertChild } from '../objects/derivation.ts';
import * as spec from '../spec/retype.ts';

/** Makes an object of zeroed memory, and returns its first cap. */
export function* createObject(k: Context, type: ObjectType, object: number, bits: number): Task<CapValue> {
  const cap = originalCap(type, object, bits);
  // An untyped is only a promise of memory, and may start where one of its children does.
  if (type.name !== 'untyped') yield* k.store(frameOf(k.map, object), Frame.kind, packKind(k.map, cap));
  if (type.initialise) yield* type.initialise(k, object);
  return cap;
}

function* zero(k: Context, start: number, bytes: number): Task {
  for (let at = start; at < start + bytes; at += WORD_BYTES) yield* k.store(at as Pointer<'raw'>, Raw.word, 0);
}

export const Retype = defineSyscall({
  name: 'Retype',
  args: {
    untyped: arg.cap('untyped'),
    type: arg.objectType(),
    /** The caps go into this CNode's slots, from `offset` on. */
    cnode: arg.anyCap('cnode'),
    offset: arg.word([28, 29, 30, 31, 1, 1000]),
    count: arg.optional(1, [1, 1, 2, 3, 0, 300]),
    /** A CNode's radix, or the logarithm of an untyped's size. */
    bits: arg.optional(0, [4, 2, 6, 0, 40]),
  },
  *handler(k, { untyped, type: name, cnode, offset, count, bits }) {
    if (name === 'null' || name === 'reply') return fail('InvalidArgument');
    const type = typeNamed(k.map, name);
    if (type.sizeBits(bits) > MAX_OBJECT_BITS) return fail('RangeError', 0, MAX_OBJECT_BITS);
    if (bits < (type.minBits ?? 0)) return fail('InvalidArgument');
    if (cnode.type !== 'cnode') return fail('FailedLookup', LookupFailure.MissingCapability);
    const slots = 2 ** cnode.bits;
    if (offset >= slots) return fail('RangeError', 0, slots - 1);
    if (count < 1 || count > MAX_RETYPE_COUNT) return fail('RangeError', 1, MAX_RETYPE_COUNT);
    if (count > slots - offset) return fail('RangeError', 1, slots - offset);
    const window = Array.from({ length: count }, (_, index) => slotAt(cnode.object, offset + index));
    for (const slot of window) if (yield* k.load(slot, Slot.kind)) return fail('DeleteFirst');

    const source = untyped.slot as SlotPointer;
    const size = 2 ** type.sizeBits(bits);
    const used = (yield* k.load(source, Slot.firstChild)) === NULL ? 0 : untyped.data;
    const start = Math.ceil(used / size) * size;
    if (start + count * size > 2 ** untyped.bits) return fail('NotEnoughMemory', 2 ** untyped.bits - used);

    // Point of no return.
    yield* k.store(source, Slot.data, start + count * size);
    if (name !== 'untyped') yield* zero(k, untyped.object + start, count * size);
    for (const [index, slot] of window.entries()) {
      yield* insertChild(k, slot, yield* createObject(k, type, untyped.object + start + index * size, bits), source);
    }
  },
  model: spec.retype,
});
