import type { Task } from '../../machine/instruction.ts';
import { NULL, type Pointer, WORD_BYTES } from '../../machine/struct.ts';
import type { Context } from '../context.ts';
import { type Cap, LookupFailure, MAX_OBJECT_BITS, MAX_RETYPE_COUNT, RESET_CHUNK_BYTES } from '../interface/abi.ts';
import { arg } from '../interface/arguments.ts';
import { fail } from '../interface/outcome.ts';
import { defineSyscall } from '../interface/syscall.ts';
import { Raw } from '../layout/globals.ts';
import { Slot, slotAt, type SlotPointer } from '../layout/objects.ts';
import { createObject, typeNamed } from '../objects/cap.ts';
import { insertChild } from '../objects/derivation.ts';
import * as spec from '../spec/retype.ts';

/** Zeroes what an untyped has handed out, from the top. The watermark comes down with it, so no progress is lost. */
function* reset(k: Context, { slot, object, data: used }: Cap): Task {
  for (let top = used; top > 0;) {
    const bottom = Math.floor((top - 1) / RESET_CHUNK_BYTES) * RESET_CHUNK_BYTES;
    for (let at = bottom; at < top; at += WORD_BYTES) yield* k.store((object + at) as Pointer<'raw'>, Raw.word, 0);
    top = bottom;
    yield* k.store(slot as SlotPointer, Slot.data, top);
    if (top > 0) yield* k.preemptionPoint();
  }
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
    const type = typeNamed(k.map, name);
    if (type.isSpecial) return fail('InvalidArgument', 0);
    if (type.sizeBits(bits) > MAX_OBJECT_BITS) return fail('RangeError', 0, MAX_OBJECT_BITS);
    if (bits < (type.minBits ?? 0)) return fail('InvalidArgument', 1);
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

    // Point of no return. Memory above the watermark is always zero.
    if (used === 0) yield* reset(k, untyped);
    yield* k.store(source, Slot.data, start + count * size);
    for (const [index, slot] of window.entries()) {
      yield* insertChild(k, slot, yield* createObject(k, type, untyped.object + start + index * size, bits), source);
    }
  },
  model: spec.retype,
});
