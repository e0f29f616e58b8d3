// What both engines know of `cpu.allocate` and `cpu.free`. The heap's books are not in simulated memory, so they cost no
// time and order no accesses: a program gets no barrier from them that a real allocator might lack.
import { InputError } from '../support/errors.ts';
import type { Decoded } from './instruction.ts';
import type { Memory } from './memory.ts';
import { isWrite } from './operations.ts';
import { type Layout, WORD_BYTES } from './struct.ts';
import { Violation } from './violation.ts';

export const USE_AFTER_FREE = 'use-after-free';
export const DOUBLE_FREE = 'double-free';

/** A struct that has been allocated at run time, or freed. */
export interface Block {
  readonly address: number;
  readonly bytes: number;
  /** It is handed out again only for a struct with this key. */
  readonly key: string;
}

export const keyOf = ({ name, bytes }: Layout): string => `${name} ${bytes}`;

export const wordsOf = ({ address, bytes }: Block): number[] =>
  Array.from({ length: bytes / WORD_BYTES }, (_, index) => address + index * WORD_BYTES);

/** Gives a fault the line of the instruction that made it, if that is known. */
export function blaming({ source }: { source: Error | undefined }, violation: Violation): Violation {
  violation.stack = source?.stack ?? violation.stack;
  return violation;
}

/** How much of the heap a struct takes. */
export const spaceFor = ({ bytes }: { bytes: number }, { lineBytes }: Memory): number =>
  Math.ceil(bytes / lineBytes) * lineBytes;

/** The struct of set-up that begins at an address. Throws if none does. */
export function blockOfSetUp(memory: Memory, address: number): Block {
  if (memory.heapStart === Infinity) throw noHeap();
  const found = Number.isInteger(address) && address < memory.heapStart ? memory.locate(address) : undefined;
  if (found?.offset === 0) return { address, bytes: found.layout.bytes, key: keyOf(found.layout) };
  const what = Number.isInteger(address) ? memory.nameOf(address) : String(address);
  throw new Violation('bad-address', `freed ${what}, which is not the address of a struct`);
}

/** Who freed a block. The line is known only in a run that records lines. */
export interface Freeing {
  readonly core: number;
  readonly place?: string | undefined;
}

const after = ({ core, place }: Freeing): string => `after core ${core} had freed it${place ? ` at ${place}` : ''}`;

export function useAfterFree(memory: Memory, { op, address, field }: Decoded, freeing: Freeing): Violation {
  const access = `${isWrite(op) ? 'wrote' : 'read'} ${memory.describe(address, field)}`;
  return new Violation(USE_AFTER_FREE, `${access} ${after(freeing)}`);
}

export const lateStore = (memory: Memory, address: number, freeing: Freeing): Violation =>
  new Violation(USE_AFTER_FREE, `had a store to ${memory.describe(address)} reach memory ${after(freeing)}`);

export const doubleFree = (memory: Memory, address: number, freeing: Freeing): Violation =>
  new Violation(DOUBLE_FREE, `freed ${memory.nameOf(address)} again, ${after(freeing)}`);

export const neverAllocated = ({ address, field }: Decoded): Violation =>
  new Violation(
    'bad-address',
    `touched ${field?.struct}.${field?.name} through the bad pointer ${address - (field?.offset ?? 0)}`,
  );

export const noHeap = (): Violation =>
  new Violation('bad-operand', 'used cpu.allocate or cpu.free, but a kernel has no heap. Its objects come from Retype');

/** No fault of the program's, so it ends a run as bad input does. */
export class HeapIsFull extends InputError {
  constructor({ heapBytes }: Memory, { name }: Layout, place: string | undefined) {
    const where = place ? ` at ${place}` : '';
    const advice = 'Free what is no longer needed, or raise --set heap.kilobytes.';
    super(`The heap of ${heapBytes / 1024} kilobytes has no room for another ${name}${where}. ${advice}`);
  }
}
