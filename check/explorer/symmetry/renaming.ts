import type { Memory } from '../../../machine/memory.ts';

/** Gives each core another's number. */
export type Permutation = (core: number) => number;

export const NO_OWNER = -1;

/** Says how addresses and pointers change when cores change places. Element i of a per-core array belongs to core i. */
export class Renaming {
  /** The address of each field in memory. */
  readonly addresses: number[] = [];
  /** Between them, these make every permutation. */
  readonly generators: readonly Permutation[];
  /** By word: its owner, and how far it lies from the same word of the next core. */
  private readonly owners: Int8Array;
  private readonly strides: Int32Array;
  private readonly pointers = new Set<number>();

  /** An array is taken to be per-core if it has an element for each core, and at most `spare` more. */
  constructor(
    memory: Memory,
    readonly cores: number,
    spare: number,
  ) {
    this.owners = new Int8Array(memory.end >>> 2).fill(NO_OWNER);
    this.strides = new Int32Array(memory.end >>> 2);
    const swapFirstTwo: Permutation = (core) => (core < 2 ? 1 - core : core);
    const rotate: Permutation = (core) => (core + 1) % cores;
    this.generators = [swapFirstTwo, rotate];
    for (const { start, count, stride, layout } of memory.regions) {
      for (let index = 0; index < count; index++) {
        for (const { offset, isPointer } of layout.fields) {
          const address = start + index * stride + offset;
          this.addresses.push(address);
          if (isPointer) this.pointers.add(address);
          if (index >= cores || count < cores || count > cores + spare) continue;
          this.owners[address >>> 2] = index;
          this.strides[address >>> 2] = stride;
        }
      }
    }
  }

  ownerOf(address: number): number {
    return address < 4 * this.owners.length && (address & 3) === 0 && address >= 0
      ? this.owners[address >>> 2]
      : NO_OWNER;
  }

  /** The same word of another core. */
  withOwner(address: number, core: number): number {
    const owner = this.ownerOf(address);
    return owner === NO_OWNER ? address : address + (core - owner) * this.strides[address >>> 2];
  }

  holdsPointer(address: number): boolean {
    return this.pointers.has(address);
  }

  address(address: number, permutation: Permutation): number {
    return this.withOwner(address, permutation(this.ownerOf(address)));
  }

  /** What becomes of a value that is read from an address, or written to it. */
  value(address: number, value: number, permutation: Permutation): number {
    return this.holdsPointer(address) ? this.address(value, permutation) : value;
  }

  memory(words: Uint32Array, permutation: Permutation): Uint32Array {
    const renamed = words.slice();
    for (const at of this.addresses)
      renamed[this.address(at, permutation) >>> 2] = this.value(at, words[at >>> 2], permutation);
    return renamed;
  }
}
