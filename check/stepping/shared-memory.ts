import { Violation } from '../../machine/errors.ts';
import type { Memory } from '../../machine/memory.ts';
import type { Field } from '../../machine/struct.ts';
import { Backlog, BUFFERED_STORES, type MemoryModel } from './backlog.ts';
import type { StepEvent } from './events.ts';
import type { Site, Sites } from './sites.ts';
import type { State } from './state.ts';

/** Two cores touched a word, at least one of them to write, and nothing put the two accesses in order. */
export class DataRace extends Violation {
  constructor(
    readonly earlier: Site,
    readonly cores: readonly [earlier: number, later: number],
    readonly laterWrites: boolean,
    word: string,
  ) {
    super('data-race', `cores ${cores[0]} and ${cores[1]} race on ${word}`);
  }
}

export interface MemoryRules {
  readonly model: MemoryModel;
  readonly sites: Sites;
  /** Whether a race on this field is a fault. On other fields it only means that both orders must be tried. */
  readonly mustNotRace?: (field: Field) => boolean;
  readonly record?: (event: StepEvent) => void;
}

/** Memory as the cores see it, through their store buffers. */
export class SharedMemory {
  private readonly backlogs: readonly Backlog[];
  private readonly first: number;

  constructor(
    private readonly state: State,
    private readonly names: Memory,
    private readonly cores: number,
    private readonly rules: MemoryRules,
    /** Called before each access that other cores' transactions could feel. */
    private readonly snoop: (core: number, address: number, write: boolean) => void,
  ) {
    this.backlogs = Backlog.table(rules.model);
    this.first = state.reserve(cores);
  }

  backlog(core: number): Backlog {
    return this.backlogs[this.state.words[this.first + core]];
  }

  /** What a load would return. */
  peek(core: number, address: number): number {
    return this.backlog(core).forward(address)?.value ?? this.state.words[address >>> 2];
  }

  load(core: number, site: Site): number {
    this.touch(core, site.address, false);
    if (!site.visible) this.become(core, this.backlog(core).float(site));
    return this.peek(core, site.address);
  }

  canStore(core: number): boolean {
    return this.backlog(core).buffered.length < BUFFERED_STORES;
  }

  store(core: number, site: Site, value: number): void {
    if (this.rules.model === 'sc') return this.write(core, site, value);
    this.become(core, this.backlog(core).buffer(site, value >>> 0));
    this.drainEarly(core);
  }

  /** A write that goes round the buffer. */
  write(core: number, site: Site, value: number): void {
    this.touch(core, site.address, true);
    this.state.set(site.address >>> 2, value);
    if (!site.visible) this.become(core, this.backlog(core).float(site));
  }

  drain(core: number, choice: number): void {
    this.drainOne(core, choice, false);
    this.drainEarly(core);
  }

  become(core: number, backlog: Backlog): void {
    this.state.set(this.first + core, backlog.id);
  }

  /** A note is free, so it could as well have come at any time up to the core's next visible step. */
  floatNote(core: number, note: Site): void {
    this.become(core, this.backlog(core).float(note));
  }

  /** True while the core could as well not have reached the note yet. */
  isFloating(core: number, note: Site): boolean {
    return this.backlog(core).conflict(note.address, false) !== undefined;
  }

  settleNotes(core: number): void {
    this.become(core, this.backlog(core).withoutNotes());
  }

  /** Tells the other cores of an access. */
  touch(core: number, address: number, write: boolean): void {
    this.snoop(core, address, write);
    this.findRaces(core, address, write);
  }

  findRaces(core: number, address: number, write: boolean): void {
    const { sites, mustNotRace } = this.rules;
    if (!sites.reducing) return;
    for (let other = 0; other < this.cores; other++) {
      const early = other === core ? undefined : this.backlog(other).conflict(address, write);
      if (early === undefined) continue;
      if (mustNotRace?.(early.field))
        throw new DataRace(early, [other, core], write, this.names.describe(address, early.field));
      sites.promote(early);
    }
  }

  /** Looks at memory as it will be once every buffer has drained. */
  settled<Result>(look: (memory: Memory) => Result): Result {
    const { state } = this;
    const mark = state.mark();
    for (let core = 0; core < this.cores; core++) {
      for (const { site, value } of this.backlog(core).buffered) state.set(site.address >>> 2, value);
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
    if (!this.rules.sites.reducing) return;
    for (let choice; (choice = this.backlog(core).drainable.findIndex(({ site }) => !site.visible)) >= 0;) {
      this.drainOne(core, choice, true);
    }
  }

  private drainOne(core: number, choice: number, early: boolean): void {
    const backlog = this.backlog(core);
    const { site, value } = backlog.drainable[choice];
    this.rules.record?.({ kind: 'drain', core, address: site.address, value });
    this.touch(core, site.address, true);
    this.state.set(site.address >>> 2, value);
    this.become(core, backlog.drain(choice, early));
  }
}
