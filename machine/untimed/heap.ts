// The allocator of the untimed machine. An allocation can get any freed struct of its type, or a new one, so a search meets
// every ABA problem. Each core has a part of the heap for its new structs, so that their addresses do not depend on the order
// of the cores.
//
// Freeing counts as a write to the whole struct. So partial-order reduction tries it both before and after another core's
// access, and under `arm` a late load of the struct is seen to have passed it.
import type { Node } from '../automaton/node.ts';
import {
  blaming,
  type Block,
  blockOfSetUp,
  doubleFree,
  type Freeing,
  HeapIsFull,
  keyOf,
  lateStore,
  neverAllocated,
  noHeap,
  spaceFor,
  useAfterFree,
  wordsOf,
} from '../heap.ts';
import { placeOf } from '../source-places.ts';
import type { Layout } from '../struct.ts';
import { Interned } from './interned.ts';
import type { UntimedMachine } from './machine.ts';

interface Entry extends Block {
  /** The core that has freed it, if it is free. */
  readonly freedBy?: number | undefined;
}

/** Every block that has been allocated at run time, or freed, in order of address. It is immutable. */
class Blocks {
  constructor(readonly entries: readonly Entry[] = []) {}

  get name(): string {
    return JSON.stringify(this.entries);
  }

  around(address: number): Entry | undefined {
    return this.entries.find((entry) => address >= entry.address && address < entry.address + entry.bytes);
  }

  with({ address, bytes, key }: Block, freedBy: number | undefined): Blocks {
    const others = this.entries.filter((entry) => entry.address !== address);
    return new Blocks([...others, { address, bytes, key, freedBy }].sort((a, b) => a.address - b.address));
  }
}

export class Heap {
  private readonly blocks: Interned<Blocks>;
  /** The line that last freed each block. It only words a message, which comes from a replay, so it is not part of the state. */
  private readonly places = new Map<number, string | undefined>();

  constructor(private readonly machine: UntimedMachine) {
    this.blocks = new Interned(machine.state, machine.image.cores.length, new Blocks(), 'numbers');
  }

  /** Tells one state of the heap from another. */
  get id(): number {
    return this.blocks.idOf(0);
  }

  /** The addresses that an allocation could return now, a new one first. */
  candidates(core: number, { payload }: Node): number[] {
    const layout = payload as Layout;
    const { cores, memory } = this.machine;
    const isWritten = (block: Block): boolean =>
      cores.some(({ id }) => wordsOf(block).some((word) => memory.storeBuffer(id).oldestTo(word)));
    const freed = this.blocks
      .of(0)
      .entries.filter(({ key, freedBy }) => freedBy !== undefined && key === keyOf(layout));
    const reusable = freed.filter((block) => !isWritten(block)).map(({ address }) => address);
    const fresh = this.freshAddress(core, layout);
    return fresh === undefined ? reusable : [fresh, ...reusable];
  }

  allocate(core: number, node: Node, choice: number): number {
    const { image, programs, cores, options } = this.machine;
    const layout = node.payload as Layout;
    if (image.memory.heapStart === Infinity) throw noHeap();
    const address = this.candidates(core, node).at(choice);
    if (address === undefined) {
      const place = programs.placeOf(cores[core].program, node);
      return options.audit.refuse(new HeapIsFull(image.memory, layout, place).message);
    }
    const block = { address, bytes: layout.bytes, key: keyOf(layout) };
    if (this.blocks.of(0).around(address)) this.zero(core, block);
    this.blocks.update(0, `${address} ${block.key}`, (blocks) => blocks.with(block, undefined));
    return address;
  }

  free(core: number, node: Node): void {
    const { operand: address, source } = node;
    const { memory } = this.machine.image;
    const known = this.blocks.of(0).around(address);
    const block: Entry = known?.address === address ? known : blockOfSetUp(memory, address);
    if (block.freedBy !== undefined) throw blaming(node, doubleFree(memory, address, this.freeingOf(block)));
    this.zero(core, block);
    this.places.set(address, placeOf(source));
    this.blocks.update(0, `${address} by ${core}`, (blocks) => blocks.with(block, core));
  }

  checkAccess(access: Node): void {
    const { memory } = this.machine.image;
    const block = this.id === 0 ? undefined : this.blocks.of(0).around(access.address);
    if (block ? block.freedBy === undefined : access.address < memory.heapStart) return;
    throw blaming(access, block ? useAfterFree(memory, access, this.freeingOf(block)) : neverAllocated(access));
  }

  /** The core that freed a block may still have stores to it in its buffer. No other may. */
  checkDrain(core: number, address: number): void {
    const block = this.id === 0 ? undefined : this.blocks.of(0).around(address);
    if (block?.freedBy !== undefined && block.freedBy !== core)
      throw lateStore(this.machine.image.memory, address, this.freeingOf(block));
  }

  private freeingOf({ address, freedBy }: Entry): Freeing {
    return { core: freedBy as number, place: this.places.get(address) };
  }

  private zero(core: number, block: Block): void {
    for (const word of wordsOf(block)) this.machine.memory.commit(core, word, 0);
  }

  private freshAddress(core: number, layout: Layout): number | undefined {
    const { memory, cores } = this.machine.image;
    const share = Math.floor((memory.end - memory.heapStart) / memory.lineBytes / cores.length) * memory.lineBytes;
    const start = memory.heapStart + core * share;
    const last = this.blocks.of(0).entries.findLast(({ address }) => address >= start && address < start + share);
    const address = last ? last.address + spaceFor(last, memory) : start;
    return address + spaceFor(layout, memory) <= start + share ? address : undefined;
  }
}
