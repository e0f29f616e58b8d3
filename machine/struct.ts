import { checkCall } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';

declare const target: unique symbol;

/** The byte address of a struct in simulated memory. The struct's name is part of the type. */
export type Pointer<Name extends string = string> = number & { readonly [target]: Name };

/** The null pointer, of every pointer type. */
export const NULL = 0 as Pointer<never>;

export const WORD_BYTES = 4;

/**
 * Who may touch a field.
 * - `locked`: whoever holds its object's lock. The default.
 * - `stable`: anyone may read it; writing takes exclusive access to the kernel.
 * - `indirect`: guarded by something other than its own object, such as the lock of the queue that it links.
 * - `sync`: a lock word or a flag, on which cores are meant to race.
 * - `register`: private to one thread, and to the kernel while that thread is inside a syscall.
 */
export type Guard = (typeof GUARDS)[number];
const GUARDS = ['locked', 'stable', 'indirect', 'sync', 'register'] as const;

function checkedGuard(guard: Guard): Guard {
  if (GUARDS.includes(guard)) return guard;
  throw new InputError(
    `A field's guard is one of ${GUARDS.join(', ')}, and not ${JSON.stringify(guard)}. Every field starts as 0.`,
  );
}

/** Any other alignment would put a struct in the middle of a word. */
export function checkAlign(align: number | 'line'): void {
  if (align !== 'line' && !(align > 0 && (align % WORD_BYTES === 0 || WORD_BYTES % align === 0)))
    throw new InputError(`align must be 'line' or a multiple of ${WORD_BYTES} bytes, and not ${String(align)}.`);
}

/** The mask of a field that is a whole word. */
export const WHOLE_WORD = -1;

/** One 32-bit word of a struct, or a part of one. */
export interface Field<Name extends string = string, Value extends number = number> {
  readonly struct: Name;
  readonly name: string;
  readonly offset: number;
  readonly guard: Guard;
  readonly isPointer: boolean;
  /** Whether it is read as a number from -2 ** 31 up. */
  readonly isSigned?: boolean;
  /** Which bits of the word it has. */
  readonly mask: number;
  /** Carries the value's type; never set. */
  readonly type?: Value;
}

export interface WordSpec<Value extends number> {
  readonly guard: Guard;
  readonly isPointer: boolean;
  readonly isSigned?: boolean;
  readonly type?: Value;
}

export interface ArraySpec<Value extends number> {
  readonly element: WordSpec<Value>;
  readonly length: number;
}

export type FieldSpecs = Record<string, WordSpec<number> | ArraySpec<number>>;

export interface Layout<Name extends string = string> {
  readonly name: Name;
  readonly bytes: number;
  /** In bytes, or `line` for a struct that shares no cache line with another. */
  readonly align: number | 'line';
  readonly fields: readonly Field<Name>[];
}

export type Struct<Name extends string = string, Specs extends FieldSpecs = Record<never, never>> = {
  readonly [Key in keyof Specs]: Specs[Key] extends ArraySpec<infer Value>
    ? readonly Field<Name, Value>[]
    : Specs[Key] extends WordSpec<infer Value>
      ? Field<Name, Value>
      : never;
} & { readonly layout: Layout<Name> };

/** A field that holds an unsigned 32-bit number. */
export function word<Value extends number = number>(guard: Guard = 'locked'): WordSpec<Value> {
  return { guard: checkedGuard(guard), isPointer: false };
}

/** A field that holds a signed 32-bit number, for a count that must be seen to go below 0. */
export function signedWord(guard: Guard = 'locked'): WordSpec<number> {
  return { guard: checkedGuard(guard), isPointer: false, isSigned: true };
}

/** A field that holds the address of a struct with the given name, or `NULL`. */
export function pointer<Name extends string>(_struct: Name, guard: Guard = 'locked'): WordSpec<Pointer<Name>> {
  return { guard: checkedGuard(guard), isPointer: true };
}

/** Consecutive fields of one type, reached as `Struct.name[index]`. */
export function array<Value extends number>(length: number, element: WordSpec<Value>): ArraySpec<Value> {
  const isLength = Number.isInteger(length) && length >= 0;
  checkCall(isLength && element?.guard !== undefined, 'a length and then a field', 'array(4, word())');
  return { element, length };
}

/** Byte 0 to 3 of a word, lowest first, as a field of its own: `const locked = byteOf(Lock.value, 0)`. */
export const byteOf = <Name extends string>(field: Field<Name>, index: number): Field<Name> =>
  partOf(field, 'byte', 8, index);

/** The low half of a word (0) or the high half (1), as a field of its own. */
export const halfOf = <Name extends string>(field: Field<Name>, index: number): Field<Name> =>
  partOf(field, 'half', 16, index);

function partOf<Name extends string>(field: Field<Name>, kind: string, bits: number, index: number): Field<Name> {
  if (field?.mask !== WHOLE_WORD || !Number.isInteger(index) || index < 0 || index >= 32 / bits)
    throw new InputError(`${kind}Of takes a struct's word, and a number from 0 to ${32 / bits - 1}.`);
  const mask = (2 ** bits - 1) << (bits * index);
  return { ...field, name: `${field.name}.${kind}${index}`, isPointer: false, isSigned: false, mask };
}

const shiftOf = ({ mask }: Field): number => 31 - Math.clz32(mask & -mask);
/** A field's value, from its word. */
export const extract = (field: Field, word: number): number =>
  field.isSigned ? word | 0 : (word & field.mask) >>> shiftOf(field);
/** A value, moved to its field's place in the word. */
export const inPlace = (field: Field, value: number): number => ((value << shiftOf(field)) & field.mask) >>> 0;
/** A word with some of its bits replaced. */
export const merge = (word: number, bits: number, mask: number): number => ((word & ~mask) | (bits & mask)) >>> 0;

const isSpec = (spec: unknown): boolean => ['guard', 'element'].some((key) => key in Object(spec));

/** Declares a struct. Fields are laid out in order. By default each instance gets cache lines of its own. */
export function struct<Name extends string, Specs extends FieldSpecs>(
  name: Name,
  specs: Specs,
  { align = 'line' }: { align?: number | 'line' } = {},
): Struct<Name, Specs> {
  const isNamed = typeof name === 'string' && typeof specs === 'object';
  checkCall(isNamed, 'a name and then fields', "struct('flag', { held: word() })");
  checkAlign(align);
  const odd = Object.keys(specs).find((key) => !isSpec(specs[key]));
  if (odd !== undefined)
    throw new InputError(`Struct ${name}: make the field ${odd} with a call, such as word() or pointer('node').`);
  if ('layout' in specs) throw new TypeError(`Struct ${name}: "layout" cannot be the name of a field.`);
  const fields: Field<Name>[] = [];
  const place = (label: string, { guard, isPointer, isSigned = false }: WordSpec<number>): Field<Name> => {
    const offset = fields.length * WORD_BYTES;
    fields.push({ struct: name, name: label, offset, guard, isPointer, isSigned, mask: WHOLE_WORD });
    return fields[fields.length - 1];
  };
  const members = Object.entries(specs).map(([key, spec]) => [
    key,
    'element' in spec
      ? Array.from({ length: spec.length }, (_, index) => place(`${key}[${index}]`, spec.element))
      : place(key, spec),
  ]);
  const layout: Layout<Name> = { name, bytes: Math.max(1, fields.length) * WORD_BYTES, align, fields };
  return Object.fromEntries([...members, ['layout', layout]]) as Struct<Name, Specs>;
}
