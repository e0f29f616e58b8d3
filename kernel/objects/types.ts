import { InputError } from '../../machine/errors.ts';
import { type FieldSpecs, type Struct, struct, word } from '../../machine/struct.ts';
import type { ObjectType } from '../context.ts';
import { Rights, SLOT_BYTES } from '../interface/abi.ts';
import { FRAME_BYTES } from '../layout/globals.ts';
import { slotAt } from '../layout/objects.ts';
import { entriesOf, type KernelState } from '../spec/state.ts';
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

/** An object's words by name. An array's are `name[0]`, `name[1]` and so on, and `lock` is left out. */
type FieldValues<Specs> = {
  [Key in keyof Specs & string as Specs[Key] extends { length: number } ? `${Key}[${number}]` : Key]: number;
};

/** What `defineObjectType` returns. */
export interface DeclaredObjectType<Name extends string, Specs extends FieldSpecs> extends ObjectType {
  readonly name: Name;
  /** Its fields, for handlers, as in `k.load(pool, Pool.struct.used)`. */
  readonly struct: Struct<Name, WithLock<Specs>>;
  /** One object's fields. A model changes them in place. */
  at(state: KernelState, address: number): FieldValues<Specs>;
  /** Every object of this type, with its address, for invariants. */
  all(state: KernelState): [address: number, fields: FieldValues<Specs>][];
}

/**
 * Declares a kernel object type. Its objects start zeroed, and have a `lock` field besides the given ones. Their caps
 * can have the Read and Write rights. List it in a plug-in's `objectTypes` to have Retype and the fuzzer make some.
 */
export function defineObjectType<Name extends string, Specs extends FieldSpecs>(
  name: Name,
  fields: Specs,
): DeclaredObjectType<Name, Specs> {
  if (typeof name !== 'string' || !fields || Object.values(fields).some((spec) => typeof spec !== 'object'))
    throw new InputError("defineObjectType takes a name and fields, as in ('quota', { used: word() }).");
  if ('lock' in fields) throw new InputError(`Object type ${name} gets a "lock" field by itself. Leave yours out.`);
  const declared = struct<Name, WithLock<Specs>>(name, { lock: word('sync'), ...fields });
  const sizeBits = Math.max(MIN_SIZE_BITS, Math.ceil(Math.log2(declared.layout.bytes)));
  return {
    name,
    rights: Rights.Write | Rights.Read,
    sizeBits: () => sizeBits,
    struct: declared,
    at: ({ objects }, address) => objects[address].fields as FieldValues<Specs>,
    all: ({ objects }) =>
      entriesOf(objects).flatMap(([address, object]) =>
        object.type === name ? [[address, object.fields as FieldValues<Specs>]] : [],
      ),
  };
}
