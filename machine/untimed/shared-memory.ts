import { Violation } from '../errors.ts';
import type { Memory } from '../memory.ts';
import type { Field } from '../struct.ts';
import type { StepEvent } from './events.ts';
import { MEMORY_MODELS, type MemoryModel } from './memory-models/index.ts';
import type { MemoryModelRules } from './memory-models/memory-model.ts';
import type { Access, PartialOrderReduction } from './partial-order-reduction.ts';
import type { State } from './state.ts';
import { StoreBuffer, BUFFERED_STORES } from './store-buffer.ts';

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

export interface MemoryRules {
  readonly model: MemoryModel;
  readonly reducer: PartialOrderReduction;
  /** Whether a race on this field is a fault. On other fields it only means that both orders must be tried. */
  readonly mustNotRace?: (field: Field) => boolean;
  readonly record?: (event: StepEvent) => void;
}

/** Memory as the cores see it, through their store buffers. */
export class SharedMemory {
  readonly model: MemoryModelRules;
  private readonly storeBuffers: readonly StoreBuffer[];
  private readonly first: number;

  constructor(
    private readonly state: State,
    private readonly names: Memory,
    private readonly cores: number,
    private readonly rules: MemoryRules,
    /** Called before each access that other cores' transactions could feel. */
    private readonly snoop: (core: number, address: number, write: boolean) => void,
  ) {
    this.model = MEMORY_MODELS[rules.model];
    this.storeBuffers = StoreBuffer.table(this.model);
    this.first = state.reserve(cores, { holds: 'ids' });
  }

  storeBuffer(core: number): StoreBuffer {
    return this.storeBuffers[this.state.words[this.first + core]];
  }

  /** What a load would return. */
  peek(core: number, address: number): number {
    return this.storeBuffer(core).forward(address)?.value ?? this.state.words[address >>> 2];
  }

  load(core: number, access: Access): number {
    this.touch(core, access.address, false);
    if (!access.visible) this.become(core, this.storeBuffer(core).recordEarly(access));
    return this.peek(core, access.address);
  }

  canStore(core: number): boolean {
    return this.storeBuffer(core).buffered.length < BUFFERED_STORES;
  }

  store(core: number, access: Access, value: number): void {
    this.become(core, this.storeBuffer(core).buffer(access, value >>> 0));
    this.drainEarly(core);
  }

  /** A write that goes round the buffer. */
  write(core: number, access: Access, value: number): void {
    this.touch(core, access.address, true);
    this.state.set(access.address >>> 2, value);
    if (!access.visible) this.become(core, this.storeBuffer(core).recordEarly(access));
  }

  drain(core: number, choice: number): void {
    this.drainOne(core, choice, false);
    this.drainEarly(core);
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
    this.snoop(core, address, write);
    this.findRaces(core, address, write);
  }

  findRaces(core: number, address: number, write: boolean): void {
    const { reducer, mustNotRace } = this.rules;
    if (!reducer.reducing) return;
    for (let other = 0; other < this.cores; other++) {
      const early = other === core ? undefined : this.storeBuffer(other).conflict(address, write);
      if (early === undefined) continue;
      if (mustNotRace?.(early.field))
        throw new DataRace(early, [other, core], write, this.names.describe(address, early.field));
      reducer.promote(early);
    }
  }

  /** Looks at memory as it will be once every buffer has drained. */
  settled<Result>(look: (memory: Memory) => Result): Result {
    const { state } = this;
    const mark = state.mark();
    for (let core = 0; core < this.cores; core++) {
      for (const { access, value } of this.storeBuffer(core).buffered) state.set(access.address >>> 2, value);
    }
    // A `verify` may well read through the memory that it was given at set-up.
    const { words } = this.names;
    this.names.words = state.words;
    try {
      return look(this.names);
    } finally {
      this.names.words = words;
      state.undo(mark);
    }
  }

  private drainEarly(core: number): void {
    if (!this.rules.reducer.reducing) return;
    for (let choice; (choice = this.storeBuffer(core).drainable.findIndex(({ access }) => !access.visible)) >= 0;) {
      this.drainOne(core, choice, true);
    }
  }

  private drainOne(core: number, choice: number, early: boolean): void {
    const storeBuffer = this.storeBuffer(core);
    const { access, value } = storeBuffer.drainable[choice];
    this.rules.record?.({ kind: 'drain', core, address: access.address, value });
    this.touch(core, access.address, true);
    this.state.set(access.address >>> 2, value);
    this.become(core, storeBuffer.drain(choice, early));
  }
}
