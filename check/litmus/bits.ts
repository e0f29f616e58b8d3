/** Some of the bytes of a 64-bit register or location, counted from the least significant. */
export interface Slice {
  readonly offset: number;
  readonly bytes: number;
}

export const unsigned = (value: bigint, bytes: number): bigint => BigInt.asUintN(8 * bytes, value);
export const signed = (value: bigint, bytes: number): bigint => BigInt.asIntN(8 * bytes, value);

/** Whether a number fits in so many bytes, as signed or as unsigned. */
export const fits = (value: bigint, bytes: number): boolean =>
  signed(value, bytes) === value || unsigned(value, bytes) === value;

export const extract = (whole: bigint, { offset, bytes }: Slice): bigint =>
  unsigned(whole >> BigInt(8 * offset), bytes);

/** The whole, with the slice's bytes replaced by `part`. */
export function insert(whole: bigint, slice: Slice, part: bigint): bigint {
  const changedBits = extract(whole, slice) ^ unsigned(part, slice.bytes);
  return whole ^ (changedBits << BigInt(8 * slice.offset));
}

/** A name for all or part of a 64-bit register. */
export interface Register extends Slice {
  /** The name of the whole, as in `rax`. A symbolic register keeps its `%`. */
  readonly whole: string;
}

/** A register that the test names itself, as in `%r`. */
export const symbolicRegister = (name: string): Register => ({ whole: name, offset: 0, bytes: 8 });
