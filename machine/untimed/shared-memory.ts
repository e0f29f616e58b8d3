import type { Node } from '../automaton.ts';
import { Violation } from '../errors.ts';
import { FLAG_RAISED, isAtomic, Op, Order, spinEnds, valueAfter } from '../instruction.ts';
import type { Memory } from '../memory.ts';
import { merge, WHOLE_WORD } from '../struct.ts';
import { WRITE_THROUGH } from './action.ts';
import type { MemoryModelRules } from './memory-models/memory-model.ts';
import type { Access, PartialOrderReduction } from './partial-order-reduction.ts';
import type { State } from './state.ts';
import { BUFFERED_STORES, StoreBuffer } from './store-buffer.ts';
import type { Uncore } from './uncore.ts';

export const DATA_RACE = 'data-race';

/** Two cores touched a word, at least one of them to write, and nothing put the two accesses in order. */
export class DataRace extends Violation {
  constructor(
    readonly earlier: Pick<Access, 'address' | 'write'>,
    readonly cores: readonly [earlier: number, later: number],
    readonly laterWrites: boolean,
    word: string,
  ) {
    super(DATA_RACE, `cores ${cores[0]} and ${cores[1]} race on ${word}`);
  }
}

export const isFence = (op: Op): boolean => op === Op.Fence || op === Op.Cpuid || op === Op.Begin;

/**
 * Memory as the cores see it, through their store buffers. Loads always get the newest value here. A memory model that
 * does more than delay stores extends this class.
 */
export class SharedMemory {
  protected readonly state: State;
  protected readonly reducer: PartialOrderReduction;
  private readonly storeBuffers: readonly StoreBuffer[];
  private readonly first: number;

  constructor(
    protected readonly uncore: UncoreWithMemory,
    readonly model: MemoryModelRules,
  ) {
    this.state = uncore.state;
    this.reducer = uncore.options.reducer;
    this.storeBuffers = StoreBuffer.table(model);
    this.first = this.state.reserve(uncore.image.cores.length, { holds: 'ids' });
  }

  storeBuffer(core: number): StoreBuffer {
    return this.storeBuffers[this.state.words[this.first + core]];
  }

  /** The newest value that a load could return. */
  peek(core: number, address: number): number {
    return this.storeBuffer(core).forward(address, this.state.words[address >>> 2]);
  }

  /** In how many ways an access or a fence can go now. With 0 it must wait. */
  ways(core: number, node: Node): number {
    const { op, address, second: flag } = node;
    if (op === Op.Load) return 1;
    const storeBuffer = this.storeBuffer(core);
    if (op === Op.Store) return Number(storeBuffer.buffered.length < BUFFERED_STORES);
    if (isAtomic(op)) return Number(!storeBuffer.holdsBack(address, (node.order & Order.Release) !== 0));
    if (op !== Op.Spin) return Number(storeBuffer.buffered.length === 0);
    // A waiter keeps reading, so it could have seen a write that has since been overwritten.
    this.findRaces(core, address, false);
    if (flag !== 0) this.findRaces(core, flag, false);
    return Number(spinEnds(node, this.peek(core, address)) || (flag !== 0 && this.peek(core, flag) !== 0));
  }

  /** The core's store buffer, once an instruction has put its earlier stores in order. */
  ordered(core: number, { op, order }: Node, _way: number): StoreBuffer {
    const storeBuffer = this.storeBuffer(core);
    if (op === Op.ReleaseFence || op === Op.StoreFence) return storeBuffer.barrier();
    if (isAtomic(op)) return storeBuffer.order(order & Order.Release ? 'fence' : 'atomic');
    return isFence(op) ? storeBuffer.order('fence') : storeBuffer;
  }

  /** Makes an access in one of its ways, and returns its result. */
  access(core: number, node: Node, access: Access, way: number): number {
    const { op, address } = node;
    if (op === Op.Store && this.model.buffersStores && way !== WRITE_THROUGH) {
      this.become(core, this.storeBuffer(core).buffer(access, node));
      this.drainEarly(core);
      return 0;
    }
    const old = this.peek(core, address);
    const writes = op !== Op.Load && op !== Op.Spin;
    if (writes) this.write(core, access, valueAfter(node, old), (node.order & Order.Release) !== 0);
    else this.touch(core, address, false);
    if (!access.visible) this.recordEarly(core, access, node);
    return op !== Op.Spin || spinEnds(node, old) ? old : FLAG_RAISED;
  }

  /** What the memory system can do for a core while the core itself stands still, as the details of actions. */
  drains(core: number): readonly number[] {
    return this.storeBuffer(core).drains;
  }

  drain(core: number, choice: number): void {
    this.drainOne(core, choice, false);
    this.drainEarly(core);
  }

  /** A transaction's write, at its commit. */
  commit(_core: number, address: number, value: number): void {
    this.state.set(address >>> 2, value);
  }

  /** How an action names a way, if not by its number. */
  stepDetail?(core: number, node: Node, way: number): number;
  /** An instruction is about to run. */
  begin?(): void;
  /** The core has gone on from a node, by its instruction or by an interrupt. */
  moved?(core: number, from: Node, wasInterrupted: boolean): void;
  /** Whether the run so far counts on something that the core has yet to do. */
  isSpeculating?(core: number): boolean;
  /** False if it never will. Then the run is none that the model allows. */
  isFeasible?(): boolean;
  /** Whether one of the model's own bounds has cut a search short. */
  get wasBounded(): boolean {
    return false;
  }

  become(core: number, storeBuffer: StoreBuffer): void {
    this.state.set(this.first + core, storeBuffer.id);
  }

  /** A note is free, so it could as well have come at any time up to the core's next visible step. */
  recordEarlyNote(core: number, note: Access): void {
    this.become(core, this.storeBuffer(core).recordEarly(note));
  }

  /** True while the core could as well not have reached the note yet. */
  isStillEarly(core: number, note: Access): boolean {
    return this.storeBuffer(core).conflict(note.address, false) !== undefined;
  }

  settleNotes(core: number): void {
    this.become(core, this.storeBuffer(core).withoutNotes());
  }

  /** Tells the other cores of an access. */
  touch(core: number, address: number, write: boolean): void {
    for (const other of this.uncore.cores) if (other.id !== core) other.snoop(address, write);
    this.findRaces(core, address, write);
  }

  findRaces(core: number, address: number, write: boolean): void {
    const { reducer, uncore } = this;
    if (!reducer.reducing) return;
    for (let other = 0; other < uncore.cores.length; other++) {
      const early = other === core ? undefined : this.storeBuffer(other).conflict(address, write);
      if (early === undefined) continue;
      if (uncore.options.mustNotRace?.(early.field))
        throw new DataRace(early, [other, core], write, uncore.image.memory.describe(address, early.field));
      reducer.promote(early);
    }
  }

  /** Looks at memory as it will be once every buffer has drained. */
  settled<Result>(look: (memory: Memory) => Result): Result {
    const { state } = this;
    const { memory, cores } = this.uncore.image;
    const mark = state.mark();
    for (let core = 0; core < cores.length; core++) {
      for (const { access } of this.storeBuffer(core).buffered)
        state.set(access.address >>> 2, this.peek(core, access.address));
    }
    // A `verify` may well read through the memory that it was given at set-up.
    const { words } = memory;
    memory.words = state.words;
    try {
      return look(memory);
    } finally {
      memory.words = words;
      state.undo(mark);
    }
  }

  /** A value reaches memory, and so all other cores. */
  protected write(core: number, { address }: Access, value: number, _isRelease: boolean): void {
    this.touch(core, address, true);
    this.state.set(address >>> 2, value);
  }

  protected recordEarly(core: number, access: Access, _node: Node): void {
    this.become(core, this.storeBuffer(core).recordEarly(access));
  }

  private drainEarly(core: number): void {
    if (!this.reducer.reducing) return;
    for (let choice; (choice = this.storeBuffer(core).drainable.findIndex(({ access }) => !access.visible)) >= 0;) {
      this.drainOne(core, choice, true);
    }
  }

  private drainOne(core: number, choice: number, early: boolean): void {
    const storeBuffer = this.storeBuffer(core);
    const { access, value: bits, mask = WHOLE_WORD, isRelease = false } = storeBuffer.drainable[choice];
    const value = merge(this.state.words[access.address >>> 2], bits, mask);
    this.uncore.record?.({ kind: 'drain', core, address: access.address, value });
    this.write(core, access, value, isRelease);
    this.become(core, storeBuffer.drain(choice, early));
  }
}

/** The memory needs the rest of the machine, and the cores need both. */
export interface UncoreWithMemory extends Uncore {
  readonly memory: SharedMemory;
}
