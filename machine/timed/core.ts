import type { AbortCause } from '../../htm/status.ts';
import { type MachineConfig, tickCycles } from '../config.ts';
import type { Resumable } from '../coroutine.ts';
import { type Distribution, Interrupt } from '../cpu.ts';
import { Violation } from '../errors.ts';
import { strayTrap, strayXend } from '../faults.ts';
import {
  atomicResult,
  FLAG_RAISED,
  type Instruction,
  isIrrevocable,
  isWrite,
  NESTED,
  Op,
  Phase,
  spinEnds,
  STARTED,
} from '../instruction.ts';
import { Random } from '../random.ts';
import type { Loop } from '../variables/tracker.ts';
import type { Scheduled } from './agenda.ts';
import { NO_LINE } from './cache.ts';
import type { Coherence } from './coherence.ts';
import { ACTIVITIES, Activity, Counters } from './counters.ts';
import { fixedCost } from './fixed-cost.ts';
import { InterruptController, type Preemption } from './interrupts.ts';
import type { AbortRecord, Observer } from './observer.ts';
import { isRepeatable, PollingLoop } from './polling.ts';
import type { Sprinter } from './sprint.ts';
import { TimedTransaction } from './timed-transaction.ts';
import { CoreState, type Uncore } from './uncore.ts';

/** More instructions than this at one instant are a loop that the clock would never stop. */
const MOST_AT_ONCE = 1_000_000;

/** Executes one core's instructions, and keeps its clock. */
export class Core implements Sprinter, Scheduled {
  due = 0;
  position = -1;
  state = CoreState.Ready;
  clock = 0;
  /** The kernel, or the user thread that it has entered. */
  current!: Resumable;
  kernel!: Resumable;
  readonly counters = new Counters();
  readonly rtm: TimedTransaction;
  readonly interrupts: InterruptController;
  /** The word that its outstanding miss is for. */
  missAddress = 0;
  missWrites = false;
  /** There while it may be in a plain loop that only polls. */
  polling: PollingLoop | undefined = undefined;
  private watchedLine = NO_LINE;
  private watchedFlagLine = NO_LINE;
  /** Nothing that another core does can be felt here before this time. */
  private horizon = 0;
  /** The horizon, or the next interrupt if that is sooner. */
  limit = 0;
  private interruptible: boolean;
  private instant = 0;
  private instructionsAtOnce = 0;
  private lastOperationAt = 0;
  workActivity = Activity.Kernel;
  private readonly random: Random;
  readonly config: MachineConfig;
  readonly words: Uint32Array;
  readonly coherence: Coherence;
  private readonly observer: Observer | undefined;
  readonly lineShift: number;
  private readonly loadCycles: number;
  private readonly storeCycles: number;

  constructor(
    readonly id: number,
    private readonly uncore: Uncore<Core>,
    seed: number,
    private readonly preemption: Preemption | undefined,
  ) {
    const { config } = uncore;
    this.config = config;
    this.words = uncore.words;
    this.coherence = uncore.coherence;
    this.observer = uncore.observer;
    this.lineShift = Math.log2(config.lineBytes);
    this.loadCycles = config.l1.load;
    this.storeCycles = config.l1.store;
    this.random = new Random(seed, id);
    this.rtm = new TimedTransaction(id, this.counters, uncore);
    this.interrupts = new InterruptController(tickCycles(config), preemption, this.random);
    this.interruptible = preemption !== undefined;
    this.becomeActive(uncore.bare ? Activity.User : Activity.Kernel);
  }

  /** Runs until the core must wait for time to pass elsewhere. */
  takeTurn(horizon: number): void {
    if (this.state !== CoreState.Ready) this.wakeUp();
    this.horizon = horizon;
    this.updateLimit();
    if (this.rtm.pendingAbort) this.deliverAbort();
    while (this.state === CoreState.Ready && this.position < 0) {
      const { current } = this;
      const { instruction } = current;
      if (instruction.phase === Phase.Pending && !this.execute(instruction)) continue;
      if (this.polling?.isRepeating && this.repeatsInstruction(this.polling, instruction)) continue;
      current.resume();
      if (current.finished) this.endProgram();
    }
  }

  execute(instruction: Instruction): boolean {
    const { polling, clock } = this;
    if (polling === undefined) return this.carryOut(instruction);
    if (polling.isBehind) {
      instruction.value = polling.nextResult();
      return true;
    }
    if (polling.isRepeating && instruction.op === Op.Loop) {
      instruction.phase = Phase.Finished;
      return this.doze(CoreState.Polling, Infinity);
    }
    if (!isRepeatable(instruction)) this.polling = undefined;
    if (!this.carryOut(instruction)) return false;
    this.polling?.record(instruction, clock, this.clock - clock, false);
    return true;
  }

  /** An iteration of a plain loop begins. If this returns true, the `Op.Loop` that follows parks the core. */
  repeatsIteration(loop: Loop, locals: unknown[]): boolean {
    return this.rtm.depth === 0 && (this.polling ??= new PollingLoop(this)).reachHead(loop, locals);
  }

  /** If it is parked in a plain loop, it gets to where it would be at this time, and runs on from there. */
  stopPolling(now: number): void {
    if (this.state !== CoreState.Polling) return;
    this.polling?.skipTo(now);
    this.state = CoreState.Ready;
    const due = Math.min(this.clock, now - 1);
    if (this.position < 0 || due < this.due) this.uncore.scheduleTurn(this, due);
  }

  /** Ends its turn before its next instruction. Returns the time up to which no other core can have affected it. */
  cutTurnShort(): number {
    this.horizon = Math.min(this.horizon, this.clock);
    this.updateLimit();
    return this.horizon;
  }

  /** False if the generator must go on. An interrupt could switch to another program, so it needs the generator too. */
  private repeatsInstruction(polling: PollingLoop, instruction: Instruction): boolean {
    const next = polling.advance(instruction, this.uncore.maySkip && !this.interruptible);
    if (next === 'park') this.doze(CoreState.Polling, Infinity);
    return next !== 'resume';
  }

  private carryOut(instruction: Instruction): boolean {
    const { op, address } = instruction;
    if (this.stopsBefore(op)) return false;
    if (op > Op.CompareExchange) return this.executeOther(instruction);
    if (!this.coherence.hit(this.id, address >>> this.lineShift, op !== Op.Load)) {
      return this.miss(address, op !== Op.Load);
    }
    this.counters.hits++;
    return this.access(instruction) || this.deliverAbort();
  }

  stopsBefore(op: Op): boolean {
    // A generator issues no Loop, so nothing may come between one and the end of its program.
    if (this.clock < this.limit || op === Op.Loop) return false;
    this.reachLimit();
    return true;
  }

  /** The interconnect has served its miss, and the line gets here at `arrives`. */
  receiveLine(arrives: number): void {
    const { instruction } = this.current;
    const issued = this.clock;
    this.clock = arrives;
    this.state = CoreState.Ready;
    if (this.rtm.pendingAbort || this.missAddress !== instruction.address) return;
    if (!this.access(instruction)) return;
    this.polling?.record(instruction, issued, this.loadCycles, true);
    if (instruction.op !== Op.Spin || this.leavesSpin(instruction)) instruction.phase = Phase.Finished;
  }

  /** Another core's request for a line has reached this one. */
  snoop(line: number, requester: Core, now: number): void {
    const { missWrites, missAddress } = requester;
    if (this.rtm.depth > 0 && this.rtm.conflictsWith(line, missWrites)) {
      this.rtm.rollBack('conflict', 0, missAddress, requester.id);
      if (this.state === CoreState.Working) this.uncore.scheduleTurn(this, Math.max(now, this.clock));
    } else if (this.state === CoreState.Parked && (line === this.watchedLine || line === this.watchedFlagLine)) {
      // The spin loop is at some point of its turn.
      const noticed = now + this.random.below(this.config.instructions.pause + this.loadCycles);
      this.watchedLine = this.watchedFlagLine = NO_LINE;
      this.wakeBy(noticed);
    } else if (missWrites && this.state === CoreState.Polling && this.polling?.reads(line)) this.stopPolling(now);
  }

  evict(line: number): void {
    if (this.rtm.depth > 0 && this.rtm.hasWritten(line)) this.rtm.rollBack('capacity', 0, line << this.lineShift);
  }

  receiveIpi(vector: Interrupt, arrives: number): void {
    this.interrupts.post(vector, arrives);
    const dozing = this.state >= CoreState.Working && this.state <= CoreState.Polling;
    if (this.state === CoreState.Halted || (dozing && this.interruptible)) this.wakeBy(arrives);
  }

  private wakeBy(time: number): void {
    const due = Math.max(time, this.clock);
    if (this.position < 0 || due < this.due) this.uncore.scheduleTurn(this, due);
  }

  private wakeUp(): void {
    if (this.state === CoreState.Working) this.current.instruction.operand -= this.due - this.clock;
    if (this.state === CoreState.Polling) this.polling?.skipTo(this.due);
    else this.clock = this.due;
    this.state = CoreState.Ready;
  }

  /** Waits in the given state until `time`, or until the next interrupt that it would take. */
  private doze(state: CoreState, time: number): false {
    this.state = state;
    const due = Math.min(time, this.interruptible ? this.interrupts.nextAt : Infinity);
    if (due < Infinity) this.wakeBy(due);
    return false;
  }

  private updateLimit(): void {
    this.limit = this.interruptible ? Math.min(this.horizon, this.interrupts.nextAt) : this.horizon;
  }

  private reachLimit(): void {
    if (this.clock >= this.horizon) this.uncore.scheduleTurn(this, this.clock);
    else if (this.rtm.depth > 0) this.abortNow('interrupt');
    else if (this.preemption) this.standAside(this.preemption.duration);
    else this.enterKernel(this.interrupts.take(this.clock), this.config.costs.interrupt);
  }

  private standAside(cycles: number): void {
    const { activity } = this.counters;
    this.interrupts.take(this.clock);
    this.switchTo(Activity.Idle);
    this.clock += cycles;
    this.switchTo(activity);
    this.updateLimit();
  }

  private miss(address: number, write: boolean): false {
    const { reach, jitter } = this.config.interconnect;
    this.missAddress = address;
    this.missWrites = write;
    this.state = CoreState.Requesting;
    this.uncore.scheduleEffect(this, this.clock + reach + this.random.below(jitter + 1));
    return false;
  }

  /** Does an access whose line is in the cache. False if that overflowed a transaction. */
  private access(instruction: Instruction): boolean {
    const { op, address } = instruction;
    if (this.observer !== undefined) this.observer.access?.(this.id, this.clock, address, isWrite(op));
    if (this.rtm.depth > 0) return this.accessSpeculatively(instruction);
    const { words } = this;
    if (op === Op.Store) {
      words[address >>> 2] = instruction.operand;
      this.clock += this.storeCycles;
    } else if (op === Op.Load || op === Op.Spin) {
      instruction.value = words[address >>> 2];
      this.clock += this.loadCycles;
    } else {
      instruction.value = words[address >>> 2];
      words[address >>> 2] = atomicResult(instruction, instruction.value);
      this.clock += this.config.instructions.atomic;
    }
    return true;
  }

  private accessSpeculatively(instruction: Instruction): boolean {
    const { op, address } = instruction;
    const { rtm } = this;
    if (!rtm.track(address >>> this.lineShift, isWrite(op))) {
      this.rtm.rollBack('capacity', 0, address);
      return false;
    }
    if (op === Op.Store) {
      rtm.write(address, instruction.operand);
      this.clock += this.storeCycles;
      return true;
    }
    instruction.value = rtm.read(address, this.words[address >>> 2]);
    if (isWrite(op)) rtm.write(address, atomicResult(instruction, instruction.value));
    this.clock += isWrite(op) ? this.config.instructions.atomic : this.loadCycles;
    return true;
  }

  private executeOther(instruction: Instruction): boolean {
    this.watchForStandstill();
    if (this.rtm.depth > 0 && isIrrevocable(instruction.op)) return this.abortNow('instruction');
    switch (instruction.op) {
      case Op.Spin:
        return this.spin(instruction);
      case Op.Work:
        return this.work(instruction);
      case Op.Begin:
        return this.begin(instruction);
      case Op.End:
        return this.end();
      case Op.Abort:
        return this.rtm.depth > 0 ? this.abortNow('explicit', instruction.operand) : true;
      case Op.SendIpi:
        this.state = CoreState.SendingIpi;
        this.uncore.scheduleEffect(this, this.clock + this.config.interconnect.reach);
        return false;
      case Op.EnterUser:
        return this.enterUser(instruction.operand);
      case Op.Trap:
        if (this.current === this.kernel) throw strayTrap();
        instruction.phase = Phase.Finished;
        return this.enterKernel(instruction.operand, 0);
      case Op.Halt:
        return this.halt(instruction);
      case Op.Fault:
        throw instruction.payload;
    }
    const cycles = fixedCost(instruction, this.config);
    return cycles === undefined ? this.executeFree(instruction) : this.take(cycles);
  }

  /** The instructions that take no time. */
  private executeFree(instruction: Instruction): boolean {
    const { measurement } = this.uncore;
    switch (instruction.op) {
      case Op.Waiting:
        this.switchTo(instruction.operand ? Activity.Waiting : this.workActivity);
        break;
      case Op.Now:
        instruction.value = this.clock;
        break;
      case Op.Random:
        instruction.value = this.random.below(instruction.operand);
        break;
      case Op.Test:
        instruction.value = this.rtm.depth > 0 ? 1 : 0;
        break;
      case Op.Note:
        this.observer?.note?.(this.id, this.clock, instruction.label, instruction.payload);
        break;
      case Op.Count:
        measurement.count(instruction.label);
        break;
      case Op.Sample:
        measurement.sample(instruction.label, instruction.operand, this.id, this.clock);
        break;
      case Op.Operation:
        return this.completeOperation(instruction);
    }
    return true;
  }

  private watchForStandstill(): void {
    if (this.instant !== this.clock) {
      this.instant = this.clock;
      this.instructionsAtOnce = 0;
    } else if (++this.instructionsAtOnce > MOST_AT_ONCE) {
      throw new Violation('livelock', 'is in a loop that takes no simulated time: wait with cpu.work or cpu.spinUntil');
    }
  }

  private take(cycles: number): true {
    this.clock += cycles;
    return true;
  }

  private work(instruction: Instruction): boolean {
    if (instruction.label !== '') {
      // Drawn once: what is left after an interrupt is carried on as it is.
      instruction.operand = this.random.cycles(instruction.operand, instruction.label as Distribution);
      instruction.label = '';
      this.uncore.expectDelay(instruction.operand);
    }
    const end = this.clock + instruction.operand;
    if (end < this.limit || !(this.interruptible || this.rtm.depth > 0)) return this.take(instruction.operand);
    return this.doze(CoreState.Working, end);
  }

  private spin(instruction: Instruction): boolean {
    const { address, second: flagAddress } = instruction;
    const line = address >>> this.lineShift;
    if (!this.coherence.hit(this.id, line, false)) return this.miss(address, false);
    this.counters.hits++;
    if (!this.access(instruction)) return this.deliverAbort();
    if (this.leavesSpin(instruction)) return true;
    // A spin loop's next instruction is PAUSE.
    if (this.rtm.depth > 0) return this.abortNow('instruction');
    if (flagAddress !== 0) {
      if (!this.coherence.hit(this.id, flagAddress >>> this.lineShift, false)) return this.miss(flagAddress, false);
      instruction.value = FLAG_RAISED;
      if (this.words[flagAddress >>> 2] !== 0) return this.take(this.loadCycles);
    }
    this.watchedLine = line;
    this.watchedFlagLine = flagAddress >>> this.lineShift;
    return this.doze(CoreState.Parked, Infinity);
  }

  /** A spin's operand says whether it has gone round. */
  private leavesSpin(instruction: Instruction): boolean {
    const ends = spinEnds(instruction, instruction.value);
    if (!ends) instruction.operand = 1;
    else if (instruction.operand === 1) this.clock += this.config.instructions.spinExit;
    return ends;
  }

  private completeOperation(instruction: Instruction): boolean {
    if (!this.uncore.mayCompleteOperation(this)) {
      this.uncore.scheduleTurn(this, this.clock);
      return false;
    }
    const { measurement } = this.uncore;
    this.counters.operations++;
    measurement.sample('operation', this.clock - this.lastOperationAt, this.id, this.clock);
    this.lastOperationAt = this.clock;
    instruction.value = measurement.completeOperation(this.id, this.clock) ? 1 : 0;
    this.horizon = Math.min(this.horizon, measurement.boundary);
    this.updateLimit();
    return true;
  }

  private begin(instruction: Instruction): boolean {
    const { rtm } = this;
    if (!rtm.begin()) return this.abortNow('instruction');
    instruction.value = rtm.depth > 1 ? NESTED : STARTED;
    if (rtm.depth > 1) return true;
    this.clock = rtm.open(this.clock);
    if (this.config.rtm.alwaysAbort) this.abortNow('instruction');
    return true;
  }

  private end(): true {
    if (this.rtm.depth === 0) throw strayXend();
    if (this.rtm.end()) this.clock = this.rtm.commit(this.clock);
    return true;
  }

  private abortNow(cause: AbortCause, code = 0): false {
    this.rtm.rollBack(cause, code);
    return this.deliverAbort();
  }

  private deliverAbort(): false {
    const { instruction } = this.current;
    instruction.phase = Phase.Aborted;
    instruction.value = (this.rtm.pendingAbort as AbortRecord).status;
    this.clock = this.rtm.recover(this.clock);
    return false;
  }

  private enterUser(thread: number): false {
    this.current = this.uncore.claimThread(thread, this);
    this.clock += this.config.costs.userReturn;
    this.interruptible = true;
    this.updateLimit();
    this.becomeActive(Activity.User);
    return false;
  }

  private enterKernel(reason: number, extraCycles: number): false {
    this.current = this.kernel;
    this.kernel.instruction.phase = Phase.Finished;
    this.kernel.instruction.value = reason;
    this.interruptible = false;
    this.updateLimit();
    this.becomeActive(Activity.Kernel);
    this.clock += this.config.costs.trap + extraCycles;
    return false;
  }

  private halt(instruction: Instruction): boolean {
    const { interrupts } = this;
    if (interrupts.nextIpiAt > this.clock) {
      this.switchTo(Activity.Idle);
      return this.doze(CoreState.Halted, interrupts.nextIpiAt);
    }
    interrupts.skipTicks(this.clock);
    instruction.value = interrupts.take(this.clock);
    this.switchTo(this.workActivity);
    return this.take(this.config.costs.trap + this.config.costs.interrupt);
  }

  private endProgram(): void {
    if (this.current !== this.kernel) this.enterKernel(Interrupt.Exit, 0);
    else {
      this.state = CoreState.Finished;
      this.switchTo(Activity.Idle);
    }
  }

  private becomeActive(activity: Activity): void {
    this.workActivity = activity;
    this.switchTo(activity);
  }

  private switchTo(activity: Activity): void {
    this.counters.switchTo(activity, this.clock);
    this.observer?.activity?.(this.id, this.clock, ACTIVITIES[activity]);
  }
}
