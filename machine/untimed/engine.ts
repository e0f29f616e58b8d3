import type { Image } from '../coroutine.ts';
import { type Action, action, coreOf, INFEASIBLE, Move, TIME_PASSES, WRITE_THROUGH } from './action.ts';
import { UntimedCore } from './core.ts';
import { hooksOf, type Monitor } from './events.ts';
import { Interrupts } from './interrupts.ts';
import { Clock } from './jumping-clock.ts';
import { MEMORY_MODELS } from './memory-models/index.ts';
import { Programs } from './program-counters.ts';
import { SharedMemory } from './shared-memory.ts';
import { State } from './state.ts';
import type { Uncore, UntimedOptions } from './uncore.ts';

const NO_HOOKS = hooksOf([]);

/** A machine with no clock, for `fuzz`, `check`, `litmus` and `replay`. It says what can happen next; they choose. */
export class UntimedEngine implements Uncore {
  readonly state: State;
  readonly memory: SharedMemory;
  readonly programs: Programs;
  readonly interrupts: Interrupts;
  readonly clock: Clock;
  readonly cores: UntimedCore[];
  /** The core that acted last, in whose code anything that was thrown arose. */
  faultingCore: number | undefined = undefined;
  /** True if that was a monitor, and not the core's own code. */
  isMonitoring = false;
  /** The monitors that have each method. */
  hooks = NO_HOOKS;
  record: UntimedOptions['record'];
  private attached: readonly Monitor[] = [];

  constructor(
    readonly image: Image,
    readonly options: UntimedOptions,
  ) {
    const { memory, cores } = image;
    this.state = new State(memory.words.subarray(0, Math.ceil(memory.end / 4)));
    this.programs = new Programs(this.state, image, options);
    this.clock = new Clock(this.state, options.clockJumps);
    this.interrupts = new Interrupts(this.state, image, options.ticks);
    const model = MEMORY_MODELS[options.model];
    this.memory = new (model.Memory ?? SharedMemory)(this, model);
    this.record = options.record;
    this.cores = cores.map((_, id) => new UntimedCore(id, this));
  }

  get monitors(): readonly Monitor[] {
    return this.attached;
  }

  set monitors(monitors: readonly Monitor[]) {
    this.attached = monitors;
    this.hooks = hooksOf(monitors);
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
    const alone = this.options.reducer.reducing ? this.cores.find((core) => core.rtm.isActive) : undefined;
    if (alone) alone.listActions(actions);
    else for (const core of this.cores) core.listActions(actions);
    return actions;
  }

  /** Whether a saved action can be taken now. */
  allows(chosen: Action): boolean {
    const core = this.cores[coreOf(chosen)];
    if (chosen === TIME_PASSES || this.listActions().includes(chosen)) return true;
    return core !== undefined && chosen === action(Move.Step, core.id, WRITE_THROUGH) && core.canWriteThrough;
  }

  take(action: Action): void {
    if (action === TIME_PASSES) return this.clock.jump();
    const core = (this.faultingCore = coreOf(action));
    for (const monitor of this.hooks.beforeAction) monitor.beforeAction(core);
    try {
      this.cores[core].take(action);
    } catch (thrown) {
      const { memory } = this;
      throw thrown !== INFEASIBLE && (memory.isSpeculating?.(core) || memory.isFeasible?.() === false)
        ? INFEASIBLE
        : thrown;
    }
    if (this.memory.isSpeculating?.(core) && this.memory.isFeasible?.() === false) throw INFEASIBLE;
    for (const monitor of this.hooks.afterAction) monitor.afterAction();
  }

  get isSpeculating(): boolean {
    const { memory } = this;
    return memory.isSpeculating !== undefined && this.cores.some(({ id }) => memory.isSpeculating?.(id));
  }

  dryRun<Result>(run: () => Result): Result {
    const { hooks, record, state, isMonitoring } = this;
    const mark = state.mark();
    [this.hooks, this.record] = [NO_HOOKS, undefined];
    try {
      return run();
    } finally {
      [this.hooks, this.record, this.isMonitoring] = [hooks, record, isMonitoring];
      state.undo(mark);
    }
  }

  note(core: number, kind: string, value: unknown): void {
    this.isMonitoring = true;
    for (const monitor of this.hooks.note) monitor.note(core, kind, value);
    this.isMonitoring = false;
  }
}
