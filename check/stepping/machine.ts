import { Automaton, type Node } from '../../machine/automaton.ts';
import type { Image } from '../../machine/coroutine.ts';
import { type Attention, recordSource } from '../../machine/instruction.ts';
import { type Action, coreOf } from './action.ts';
import type { Monitor } from './events.ts';
import { type MemoryRules, SharedMemory } from './shared-memory.ts';
import { State } from './state.ts';
import { SteppedCore } from './stepped-core.ts';

export interface SteppingOptions extends MemoryRules {
  /** How many timer ticks may come, over all cores. */
  readonly ticks: number;
  /** The longest history that a program may have, loops written with `retry` aside. */
  readonly longestRun: number;
}

/**
 * A machine with no clock, on which `fuzz`, `check`, `litmus` and `replay` run. It says what can happen next, and its
 * user chooses. Programs are numbered with the cores' first and the user threads after them.
 */
export class StepMachine {
  readonly state: State;
  readonly memory: SharedMemory;
  readonly cores: SteppedCore[];
  monitors: Monitor[] = [];
  readonly programs: Automaton[];
  /** The core that acted last, which is the one to blame for whatever was thrown. */
  culprit: number | undefined = undefined;
  /** True if that was a monitor, and not the core's own code. */
  isMonitoring = false;
  private readonly firstNode: number;
  private readonly ticksTaken: number;

  constructor(
    readonly image: Image,
    readonly options: SteppingOptions,
  ) {
    const { memory, cores, threads = [] } = image;
    const attention: Attention = { notes: true, issued: options.record && recordSource };
    this.state = new State(memory.words.subarray(0, Math.ceil(memory.end / 4)));
    this.programs = [...cores, ...threads].map(
      (program, index) => new Automaton(program, index < cores.length ? index : -1, memory, attention),
    );
    this.firstNode = this.state.reserve(this.programs.length);
    this.ticksTaken = this.state.reserve(1);
    this.memory = new SharedMemory(this.state, memory, cores.length, options, (core, address, write) => {
      for (const other of this.cores) if (other.id !== core) other.snoop(address, write);
    });
    this.cores = cores.map((_, id) => new SteppedCore(id, this));
  }

  /** Runs each core up to the first point at which order matters. Add monitors first. */
  start(): void {
    for (const core of this.cores) {
      this.culprit = core.id;
      core.runOn();
    }
  }

  /** Appends what can happen next. With nothing, the machine is at rest or in deadlock. */
  listActions(actions: Action[]): void {
    // Under reduction a transaction is one step: if it commits, it is as if it had been.
    const alone = this.options.sites.reducing ? this.cores.find((core) => core.speculation !== undefined) : undefined;
    if (alone) return alone.listActions(actions);
    for (const core of this.cores) core.listActions(actions);
  }

  take(action: Action): void {
    this.culprit = coreOf(action);
    this.cores[this.culprit].take(action);
  }

  note(core: number, { label, payload }: Node): void {
    this.isMonitoring = true;
    for (const monitor of this.monitors) monitor.note(core, label, payload);
    this.isMonitoring = false;
  }

  nodeOf(program: number): Node {
    const automaton = this.programs[program];
    const id = this.state.words[this.firstNode + program];
    return id === 0 ? automaton.start() : automaton.nodes[id];
  }

  moveTo(program: number, node: Node): void {
    this.state.set(this.firstNode + program, node.id);
  }

  get mayTick(): boolean {
    return this.state.words[this.ticksTaken] < this.options.ticks;
  }

  countTick(): void {
    this.state.set(this.ticksTaken, this.state.words[this.ticksTaken] + 1);
  }
}
