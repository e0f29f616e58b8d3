import { getOrInsert } from '../../support/maps.ts';
import {
  blaming,
  type Block,
  blockOfSetUp,
  wordsOf,
  doubleFree,
  type Freeing,
  HeapIsFull,
  keyOf,
  neverAllocated,
  noHeap,
  spaceFor,
  useAfterFree,
} from '../heap.ts';
import type { Instruction } from '../instruction.ts';
import type { Memory } from '../memory.ts';
import { placeOf } from '../source-places.ts';
import { type Layout, WORD_BYTES } from '../struct.ts';

/** The allocator of a timed run. As real ones do, it gives a core what that core freed last, which is still in its cache. */
export class Heap {
  /** No access below this address can be wrong. */
  checkedFrom: number;
  private end: number;
  private readonly blocks = new Map<number, Block>();
  /** For each word that is free. */
  private readonly freed = new Map<number, Freeing>();
  /** By key, and then by core. */
  private readonly freeLists = new Map<string, Map<number, Block[]>>();

  constructor(private readonly memory: Memory) {
    this.checkedFrom = Math.min(memory.heapStart, memory.end);
    this.end = this.checkedFrom;
  }

  allocate(core: number, { payload, source }: Instruction): number {
    const { memory } = this;
    const layout = payload as Layout;
    if (memory.heapStart === Infinity) throw noHeap();
    const lists = this.freeLists.get(keyOf(layout));
    const used = lists?.get(core)?.pop() ?? [...(lists?.values() ?? [])].find((list) => list.length > 0)?.pop();
    if (used) {
      for (const word of wordsOf(used)) this.freed.delete(word);
      memory.words.fill(0, used.address / WORD_BYTES, (used.address + used.bytes) / WORD_BYTES);
      return used.address;
    }
    const address = this.end;
    this.end += spaceFor(layout, memory);
    if (this.end > memory.end) throw new HeapIsFull(memory, layout, placeOf(source));
    this.blocks.set(address, { address, bytes: layout.bytes, key: keyOf(layout) });
    return address;
  }

  free(core: number, instruction: Instruction): void {
    const { operand: address, source } = instruction;
    const block = this.blocks.get(address) ?? blockOfSetUp(this.memory, address);
    const earlier = this.freed.get(address);
    if (earlier) throw blaming(instruction, doubleFree(this.memory, address, earlier));
    const freeing = { core, place: placeOf(source) };
    for (const word of wordsOf(block)) this.freed.set(word, freeing);
    this.checkedFrom = Math.min(this.checkedFrom, address);
    const lists = getOrInsert(this.freeLists, block.key, () => new Map<number, Block[]>());
    getOrInsert(lists, core, () => []).push(block);
  }

  check(access: Instruction): void {
    const freeing = this.freed.get(access.address);
    if (!freeing && access.address < this.end) return;
    throw blaming(access, freeing ? useAfterFree(this.memory, access, freeing) : neverAllocated(access));
  }
}
