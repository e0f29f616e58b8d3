import type { AbortCause } from '../../htm/status.ts';
import { Random } from '../../support/random.ts';
import { type MachineConfig, tickCycles } from '../config.ts';
import type { Resumable } from '../coroutine.ts';
import { Phase } from '../instruction.ts';
import { Interrupt } from '../vectors.ts';
import { NO_LINE } from './cache.ts';
import type { Coherence } from './coherence.ts';
import type { Heap } from './heap.ts';
import { ACTIVITIES, Activity, Counters } from './counters.ts';
import type { Scheduled } from './event-queue.ts';
import { InterruptController, type Preemption } from './interrupts.ts';
import { RunState, type TimedMachine } from './machine.ts';
import type { AbortRecord, Observer } from './observer.ts';
import { RtmUnit } from './rtm-unit.ts';

/** What one core holds: its clock, its units, and what it is waiting for. core.ts runs instructions on it. */
export class CoreState implements Scheduled {
  due = 0;
  position = -1;
  state = RunState.Ready;
  clock = 0;
  /** The kernel, or the user thread that it has entered. */
  current!: Resumable;
  kernel!: Resumable;
  readonly counters = new Counters();
  readonly rtm: RtmUnit;
  readonly interrupts: InterruptController;
  /** The word that its outstanding miss is for. */
  missAddress = 0;
  missWrites = false;
  /** How long it has waited for stores that a store buffer would have hidden. */
  overlapped = 0;
  /** When the lines of all its stores will have arrived. */
  private drainsAt = 0;
  watchedLine = NO_LINE;
  watchedFlagLine = NO_LINE;
  /** Nothing that another core does can be felt here before this time. */
  horizon = 0;
  /** The horizon, or the next interrupt if that is sooner. */
  limit = 0;
  interruptible: boolean;
  /** Whether its program has disabled interrupts. */
  isMasked = false;
  /** When a tick will abort the transaction that is running, on a core that takes no ticks otherwise. */
  private abortsAt = Infinity;
  workActivity = Activity.Kernel;
  readonly random: Random;
  readonly config: MachineConfig;
  readonly words: Uint32Array;
  readonly heap: Heap;
  readonly coherence: Coherence;
  readonly observer: Observer | undefined;
  readonly lineShift: number;
  /** 0 if its misses go straight to the interconnect. */
  readonly siblingReach: number;
  readonly loadCycles: number;
  readonly storeCycles: number;

  constructor(
    readonly id: number,
    readonly machine: TimedMachine<CoreState>,
    seed: number,
    readonly preemption: Preemption | undefined,
  ) {
    const { config } = machine;
    this.config = config;
    this.words = machine.words;
    this.heap = machine.heap;
    this.coherence = machine.coherence;
    this.observer = machine.observer;
    this.lineShift = Math.log2(config.lineBytes);
    const hasSibling = this.coherence.siblings[id].length > 0;
    this.siblingReach = hasSibling ? Math.min(config.topology.siblingReach, config.interconnect.reach) : 0;
    this.loadCycles = config.l1.load;
    this.storeCycles = config.l1.store;
    this.random = new Random(seed, id);
    this.rtm = new RtmUnit(id, this.counters, machine);
    this.interrupts = new InterruptController(id, tickCycles(config), preemption, this.random);
    this.interruptible = preemption !== undefined;
    this.becomeActive(machine.bare ? Activity.User : Activity.Kernel);
  }

  receiveIpi(vector: Interrupt, arrives: number): void {
    this.interrupts.post(vector, arrives);
    const dozing = this.state === RunState.Working || this.state === RunState.Parked;
    if ((this.state === RunState.Halted && !this.isMasked) || (dozing && this.interruptible)) this.wakeBy(arrives);
  }

  wakeBy(time: number): void {
    const due = Math.max(time, this.clock);
    if (this.position < 0 || due < this.due) this.machine.scheduleTurn(this, due);
  }

  /** Waits in the given state until `time`, or until the next interrupt that it would take. */
  waitUntil(state: RunState, time: number): false {
    this.state = state;
    const due = Math.min(time, this.abortsAt, this.interruptible ? this.interrupts.nextAt : Infinity);
    if (due < Infinity) this.wakeBy(due);
    return false;
  }

  updateLimit(): void {
    const limit = Math.min(this.horizon, this.abortsAt);
    this.limit = this.interruptible ? Math.min(limit, this.interrupts.nextAt) : limit;
  }

  setAbortTime(time: number): void {
    this.abortsAt = time;
    this.updateLimit();
  }

  /**
   * A store has missed. A real core leaves it in the store buffer and computes on, unseen by the others. So the wait is
   * taken off its next `work`, unless an atomic, a fence or a wait comes first. With `overlapsStores` the core waits only
   * until the store is served, so its next miss can start while this line is on its way.
   */
  bufferStore(served: number, arrives: number): void {
    const goesOn = this.config.interconnect.overlapsStores ? served : arrives;
    this.overlapped += goesOn - this.clock;
    this.clock = goesOn;
    this.drainsAt = Math.max(this.drainsAt, arrives);
  }

  /** An atomic or a fence waits for the store buffer to empty. Returns when it has. */
  drainStores(now: number): number {
    this.overlapped = 0;
    return Math.max(now, this.drainsAt);
  }

  take(cycles: number): true {
    this.clock += cycles;
    return true;
  }

  abortNow(cause: AbortCause, code = 0): false {
    this.rtm.rollBack(cause, code);
    return this.deliverAbort();
  }

  deliverAbort(): false {
    const { instruction } = this.current;
    instruction.phase = Phase.Aborted;
    instruction.value = (this.rtm.pendingAbort as AbortRecord).status;
    this.clock = this.rtm.recover(this.clock);
    this.setAbortTime(Infinity);
    return false;
  }

  becomeActive(activity: Activity): void {
    this.workActivity = activity;
    this.switchTo(activity);
  }

  switchTo(activity: Activity): void {
    this.counters.switchTo(activity, this.clock);
    this.observer?.activity?.(this.id, this.clock, ACTIVITIES[activity]);
  }
}
