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
export type Guard = 'locked' | 'stable' | 'indirect' | 'sync' | 'register';

/** One 32-bit word of a struct. */
export interface Field<Name extends string = string, Value extends number = number> {
  readonly struct: Name;
  readonly name: string;
  readonly offset: number;
  readonly guard: Guard;
  readonly isPointer: boolean;
  /** Carries the value's type; never set. */
  readonly type?: Value;
}

export interface WordSpec<Value extends number> {
  readonly guard: Guard;
  readonly isPointer: boolean;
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
  return { guard, isPointer: false };
}

/** A field that holds the address of a struct with the given name, or `NULL`. */
export function pointer<Name extends string>(_struct: Name, guard: Guard = 'locked'): WordSpec<Pointer<Name>> {
  return { guard, isPointer: true };
}

/** Consecutive fields of one type, reached as `Struct.name[index]`. */
export function array<Value extends number>(length: number, element: WordSpec<Value>): ArraySpec<Value> {
  return { element, length };
}

/** Declares a struct. Fields are laid out in order. By default each instance gets cache lines of its own. */
export function struct<Name extends string, Specs extends FieldSpecs>(
  name: Name,
  specs: Specs,
  { align = 'line' }: { align?: number | 'line' } = {},
): Struct<Name, Specs> {
  if ('layout' in specs) throw new TypeError(`Struct ${name}: "layout" cannot be the name of a field.`);
  const fields: Field<Name>[] = [];
  const place = (label: string, { guard, isPointer }: WordSpec<number>): Field<Name> => {
    fields.push({ struct: name, name: label, offset: fields.length * WORD_BYTES, guard, isPointer });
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
