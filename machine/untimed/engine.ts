import type { Assumptions } from '../assumptions.ts';
import type { Image } from '../image.ts';
import type { Memory } from '../memory.ts';
import type { Note } from '../notes.ts';
import { type Action, action, coreOf, INFEASIBLE, Move, WRITE_THROUGH } from './action.ts';
import { Bounds } from './bounds.ts';
import { Clock } from './clock.ts';
import { UntimedCore } from './core.ts';
import { hooksOf, type Monitor } from './events.ts';
import { Heap } from './heap.ts';
import { Interrupts } from './interrupts.ts';
import type { MemoryModelDefinition, UntimedMachine, UntimedOptions } from './machine.ts';
import { MEMORY_MODELS } from './memory-models/index.ts';
import type { SharedMemory } from './memory-models/memory-model.ts';
import { PartialOrderReduction } from './partial-order-reduction.ts';
import { Programs } from './program-counters.ts';
import { State } from './state.ts';

/** A machine with no clock, for `fuzz`, `check`, `litmus` and `replay`. It says what can happen next; they choose. */
export class UntimedEngine implements UntimedMachine {
  readonly model: MemoryModelDefinition;
  readonly state: State;
  readonly assumptions: Assumptions;
  readonly bounds: Bounds = new Bounds(() => this.cores);
  readonly programs: Programs;
  readonly interrupts: Interrupts;
  readonly clock: Clock;
  readonly heap: Heap;
  readonly memory: SharedMemory;
  readonly reduction: PartialOrderReduction;
  readonly cores: UntimedCore[];
  readonly record: UntimedOptions['record'];
  /** The core that acted last, in whose code anything that was thrown arose. */
  faultingCore: number | undefined = undefined;
  /** True if that was a monitor, and not the core's own code. */
  isMonitoring = false;
  /** The monitors that have each method. */
  hooks = hooksOf([]);
  private attached: readonly Monitor[] = [];

  constructor(
    readonly image: Image,
    readonly options: UntimedOptions,
  ) {
    const { memory, cores } = image;
    this.model = MEMORY_MODELS[options.model];
    this.record = options.record;
    this.assumptions = options.audit.assumptions;
    this.state = new State(memory.words.subarray(0, Math.ceil(memory.end / 4)));
    this.programs = new Programs(this.state, image, options, this.model.ordersReleases);
    this.clock = new Clock(this.state, this.bounds, options.audit.durations, options.clockJumps);
    this.interrupts = new Interrupts(this.state, image, options.ticks);
    this.heap = new Heap(this);
    this.memory = this.model.createMemory(this);
    this.reduction = new PartialOrderReduction(this);
    this.cores = cores.map((_, id) => new UntimedCore(id, this));
  }

  get monitors(): readonly Monitor[] {
    return this.attached;
  }

  set monitors(monitors: readonly Monitor[]) {
    this.attached = monitors;
    this.hooks = hooksOf(monitors);
  }

  get isSpeculating(): boolean {
    for (const { id } of this.cores) if (this.memory.isSpeculating(id)) return true;
    return false;
  }

  /** Runs each core up to the first point at which order matters. Add monitors first. */
  start(): void {
    for (const core of this.cores) {
      this.faultingCore = core.id;
      core.runOn();
    }
    for (const monitor of this.hooks.afterAction) monitor.afterAction();
  }

  /** Appends what can happen next. With nothing, the machine is at rest or in deadlock. */
  listActions(actions: Action[] = []): Action[] {
    // Under reduction a transaction is one step: if it commits, it is as if it had been.
    const alone = this.reduction.isOn ? this.cores.find((core) => core.rtm.isActive) : undefined;
    if (alone) alone.listActions(actions);
    else for (const core of this.cores) core.listActions(actions);
    return actions;
  }

  /** Whether a saved action can be taken now. */
  allows(chosen: Action): boolean {
    const core = this.cores[coreOf(chosen)];
    if (this.listActions().includes(chosen)) return true;
    return core !== undefined && chosen === action(Move.Step, core.id, WRITE_THROUGH) && core.canWriteThrough;
  }

  /** Throws `INFEASIBLE` if the action leads to no run that the memory model allows. */
  take(action: Action): void {
    const core = coreOf(action);
    this.faultingCore = core;
    this.isMonitoring = false;
    try {
      this.cores[core].take(action);
    } catch (thrown) {
      // What goes wrong in a run that cannot happen is no fault.
      throw thrown !== INFEASIBLE && this.memory.isFeasible() ? thrown : INFEASIBLE;
    }
    if (!this.memory.isFeasible()) throw INFEASIBLE;
    for (const monitor of this.hooks.afterAction) monitor.afterAction();
  }

  /** False, with nothing changed, if the action is infeasible. */
  tryToTake(action: Action): boolean {
    const mark = this.state.mark();
    try {
      this.take(action);
      return true;
    } catch (thrown) {
      if (thrown !== INFEASIBLE) throw thrown;
      this.state.undo(mark);
      return false;
    }
  }

  /** Looks at memory as it will be once every buffer has drained. */
  settled<Result>(look: (memory: Memory) => Result): Result {
    const { state } = this;
    const { memory } = this.image;
    const mark = state.mark();
    for (const { id } of this.cores) {
      const buffer = this.memory.storeBuffer(id);
      for (const { address } of buffer.stores)
        state.set(address >>> 2, buffer.forward(address, state.words[address >>> 2]));
    }
    // A `verify` may well read through the memory that it was given at set-up.
    const { words } = memory;
    const { audit } = this.options;
    const { isMemoryCurrent } = audit;
    memory.words = state.words;
    audit.isMemoryCurrent = true;
    try {
      return look(memory);
    } finally {
      memory.words = words;
      audit.isMemoryCurrent = isMemoryCurrent;
      state.undo(mark);
    }
  }

  note(core: number, note: Note): void {
    this.isMonitoring = true;
    for (const monitor of this.hooks.note) monitor.note(core, note);
    this.isMonitoring = false;
  }

  touch(core: number, address: number, write: boolean): void {
    for (const { id, rtm } of this.cores) if (id !== core && rtm.conflictsWith(address, write)) rtm.abort('conflict');
    this.reduction.findRaces(core, address, write);
  }

  buffered(core: number, place: number, isRelease: boolean): void {
    this.reduction.buffered(core, place, isRelease);
  }

  drained(core: number, place: number): void {
    this.reduction.drained(core, place);
    for (const monitor of this.hooks.beforeEffect) monitor.beforeEffect(core, place);
  }
}
