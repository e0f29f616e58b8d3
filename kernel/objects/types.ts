import { type FieldSpecs, type Struct, struct, word } from '../../machine/struct.ts';
import { Rights, SLOT_BYTES } from '../abi.ts';
import type { ObjectType } from '../context.ts';
import { FRAME_BYTES, slotAt } from '../layout.ts';
import { deleteCap } from './derivation.ts';
import { endpointType } from './endpoint.ts';
import { notificationType } from './notification.ts';
import { replyType } from './reply.ts';
import { tcbType } from './tcb.ts';

const MIN_SIZE_BITS = Math.log2(FRAME_BYTES);

const nullType: ObjectType = { name: 'null', rights: Rights.None, sizeBits: () => 0 };

const untypedType: ObjectType = {
  name: 'untyped',
  rights: Rights.None,
  minBits: MIN_SIZE_BITS,
  sizeBits: (bits) => bits,
};

const cnodeType: ObjectType = {
  name: 'cnode',
  rights: Rights.None,
  minBits: 1,
  sizeBits: (radix) => radix + Math.log2(SLOT_BYTES),
  *destroy(k, cap) {
    for (let index = 0; index < 2 ** cap.bits; index++) yield* deleteCap(k, slotAt(cap.object, index));
  },
};

/** In the order of the numbers that caps and Retype use. Plug-ins' types follow. */
export const OBJECT_TYPES: readonly ObjectType[] = [
  nullType,
  replyType,
  untypedType,
  tcbType,
  endpointType,
  notificationType,
  cnodeType,
];

type WithLock<Specs> = { lock: ReturnType<typeof word<number>> } & Specs;

/**
 * Declares a kernel object type. Its objects start zeroed, and have a `lock` field besides the given ones. Their caps
 * can have the Read and Write rights. The type's `struct` gives its fields, as in `Counter.struct.value`.
 */
export function defineObjectType<Name extends string, Specs extends FieldSpecs>(
  name: Name,
  fields: Specs,
): ObjectType & { readonly name: Name; readonly struct: Struct<Name, WithLock<Specs>> } {
  const declared = struct<Name, WithLock<Specs>>(name, { lock: word('sync'), ...fields });
  const sizeBits = Math.max(MIN_SIZE_BITS, Math.ceil(Math.log2(declared.layout.bytes)));
  return { name, rights: Rights.Write | Rights.Read, sizeBits: () => sizeBits, struct: declared };
}
