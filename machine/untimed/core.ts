import { ASYNCHRONOUS_CAUSES } from '../../htm/rules.ts';
import type { Node } from '../automaton.ts';
import { Interrupt } from '../cpu.ts';
import { noSuchThread, strayTrap, strayXend, threadRunsTwice } from '../instruction-faults.ts';
import { isBarrier, isChoice, isFence, isWrite, Op, STARTED, writesAfterReading } from '../instruction.ts';
import { RanTooLong, RUNAWAY } from '../violation.ts';
import { type Action, action, detailOf, Move, moveOf, MUST_WAIT, ONE_WAY, WRITE_THROUGH } from './action.ts';
import { noteOf } from './events.ts';
import { Precedes, type SharedMemory } from './memory-models/memory-model.ts';
import type { PartialOrderReduction } from './partial-order-reduction.ts';
import { RtmUnit } from './rtm-unit.ts';
import type { Uncore } from './uncore.ts';

/** `random` tries every number up to this bound. Past it, it tries a few that are evenly spread. */
const MAX_RANDOM_BOUND = 4096;
const SAMPLED_NUMBERS = 16;

/** How many instructions one program may run, not counting iterations that bring it back to an earlier state. */
export const LONGEST_RUN = 20_000;

/** One core of the untimed machine: what each instruction does, and when. */
export class UntimedCore {
  readonly rtm: RtmUnit;
  private readonly memory: SharedMemory;
  private readonly reduction: PartialOrderReduction;
  /** Holds the program of the user thread that it is running, or 0 in the kernel. */
  private readonly threadWord: number;

  constructor(
    readonly id: number,
    private readonly uncore: Uncore,
  ) {
    this.rtm = new RtmUnit(id, uncore);
    this.memory = uncore.memory;
    this.reduction = uncore.reduction;
    this.threadWord = uncore.state.reserve(1);
  }

  get inUserMode(): boolean {
    return this.uncore.state.words[this.threadWord] !== 0;
  }

  get program(): number {
    return this.uncore.state.words[this.threadWord] || this.id;
  }

  /** The instruction that it will run next. */
  get node(): Node {
    return this.uncore.programs.nodeOf(this.program);
  }

  get canWriteThrough(): boolean {
    return this.node.op === Op.Store && this.memory.storeBuffer(this.id).isEmpty;
  }

  listActions(actions: Action[]): void {
    const { id, node, rtm } = this;
    if (!rtm.isActive) this.reduction.findRacesOfWaiter(id, node);
    for (const choice of this.choices(node)) actions.push(action(Move.Step, id, choice));
    for (const detail of this.memory.drains(id)) actions.push(action(Move.Drain, id, detail));
    const aborts = rtm.isActive || node.op === Op.Begin ? ASYNCHRONOUS_CAUSES.length : 0;
    for (let cause = 0; cause < aborts; cause++) actions.push(action(Move.Abort, id, cause));
    const isIdle = node.op === Op.Halt;
    if (!rtm.isActive && (this.inUserMode || isIdle || node.op === Op.AllowInterrupt))
      this.uncore.interrupts.listActions(id, isIdle, actions);
  }

  take(chosen: Action): void {
    const { id, memory, node, reduction } = this;
    const move = moveOf(chosen);
    const detail = detailOf(chosen);
    if (move === Move.Drain) {
      memory.drain(id, detail);
      if (reduction.isOn) this.runOn();
      return;
    }
    for (const monitor of this.uncore.hooks.beforeEffect) monitor.beforeEffect(id, undefined);
    if (move === Move.Step) this.execute(node, detail, true);
    else {
      reduction.retire(id, Precedes.Everything);
      if (move === Move.Abort) this.rtm.abort(ASYNCHRONOUS_CAUSES[detail]);
      else this.interrupt(this.uncore.interrupts.take(id, detail));
      memory.moved(id, node, undefined);
    }
    this.runOn();
  }

  /** Runs the instructions whose order against other cores does not matter. */
  runOn(): void {
    let loops: Set<Node> | undefined;
    let { node } = this;
    while (!this.mustStopAt(node)) {
      if (node.op === Op.Loop) {
        // Going round without stopping could go on for ever.
        if (loops?.has(node)) return;
        loops ??= new Set();
        loops.add(node);
      }
      this.execute(node, 0, false);
      node = this.node;
    }
    if (node.op === Op.Work) this.uncore.clock.beginWork(this.program, node);
  }

  /** The ways in which an instruction can go now. With none it must wait. */
  choices(node: Node): readonly number[] {
    const { op, operand } = node;
    if (op <= Op.Spin || isFence(op)) return this.rtm.isActive ? ONE_WAY : this.memory.choices(this.id, node);
    if (op === Op.Now) return this.uncore.clock.choices(this.id);
    if (op === Op.PollInterrupts) return [0, 1];
    if (op === Op.Random) {
      if (operand <= MAX_RANDOM_BOUND) return [...Array(operand).keys()];
      this.uncore.bounds.reach(`the bound of ${MAX_RANDOM_BOUND} random numbers`, this.id);
      return [...Array(SAMPLED_NUMBERS).keys()];
    }
    // A fault counts only in a run that turns out to be real, so it waits until every promise has been kept.
    if (op === Op.Throw || op === Op.Fault) return this.uncore.isSpeculating ? MUST_WAIT : ONE_WAY;
    if (this.rtm.isActive) return ONE_WAY;
    return op === Op.Halt || (op === Op.Finish && !this.inUserMode) ? MUST_WAIT : ONE_WAY;
  }

  resultsOf(node: Node): readonly number[] {
    return this.choices(node).map((choice) => this.resultOf(node, choice));
  }

  private resultOf({ op, operand }: Node, choice: number): number {
    if (op === Op.Now) return this.uncore.clock.reading(choice);
    const isSampled = op === Op.Random && operand > MAX_RANDOM_BOUND;
    return isSampled ? Math.round((choice * (operand - 1)) / (SAMPLED_NUMBERS - 1)) : choice;
  }

  private mustStopAt(node: Node): boolean {
    const { op } = node;
    const { isOn } = this.reduction;
    if (isChoice(op)) return true;
    if (op === Op.Work) return this.uncore.clock.isRunning;
    if (op === Op.Throw || op === Op.Fault) return this.uncore.isSpeculating;
    if (this.rtm.isActive) return !isOn && (op <= Op.Spin || op === Op.End);
    if (op <= Op.Spin) {
      // Putting a store in the buffer is the core's own business, unless it could be interrupted first.
      const isBuffered = op === Op.Store && isOn && this.uncore.model.buffersStores && !this.inUserMode;
      if (!isBuffered && this.reduction.accessOf(this.program, node).visible) return true;
      const choices = this.choices(node);
      if (choices[0] !== 0) return true;
      // Only a race can leave a load a choice of values.
      if (choices.length > 1) this.reduction.makeVisible([this.program, node.address, isWrite(op)]);
      return false;
    }
    // An interrupt can come first, and leave the earlier stores unordered.
    if (this.inUserMode && isBarrier(op) && op !== Op.AcquireFence) return true;
    if (op === Op.AllowInterrupt || op === Op.Begin || op === Op.SendIpi || op === Op.Trap) return true;
    return op === Op.Finish || this.choices(node).length === 0;
  }

  /** `isTurn` if the other cores have had their turn before it. */
  private execute(node: Node, choice: number, isTurn: boolean): void {
    const { id, program, rtm, memory } = this;
    const { programs, record } = this.uncore;
    if (node.op === Op.Throw) throw node.payload;
    if (node.depth > LONGEST_RUN) throw runaway(node);
    if (node.op === Op.Subroutine) {
      programs.enterSubroutine(program, node);
      return memory.moved(id, node, 0);
    }
    const event = record && { kind: 'instruction' as const, core: id, node, result: NaN };
    if (event) record(event);
    if (node.op === Op.Work) this.uncore.clock.endWork(program);
    const wasInTransaction = rtm.isActive;
    let result: number | undefined;
    if (isChoice(node.op)) result = this.choose(node, choice);
    else result = wasInTransaction ? rtm.execute(node) : this.perform(node, choice);
    if (!wasInTransaction) this.reduction.ran(id, program, node, writesAfterReading(node, result ?? 0), isTurn);
    if (result === undefined && node.op === Op.Spin) return;
    if (result !== undefined) {
      if (event) event.result = result;
      programs.advance(program, node, result);
    }
    memory.moved(id, node, result);
  }

  private choose(node: Node, choice: number): number {
    const { uncore, rtm } = this;
    if (node.op === Op.PollInterrupts) return choice;
    const result = node.op === Op.Now ? uncore.clock.read(choice) : this.resultOf(node, choice);
    if (rtm.isActive) rtm.defer(node, result);
    else uncore.note(this.id, ...noteOf(node, result));
    return result;
  }

  /** Returns the instruction's result, or nothing if the program does not go on from it yet. */
  private perform(node: Node, choice: number): number | undefined {
    const { id, uncore, memory } = this;
    if (node.op <= Op.Spin) {
      for (const monitor of uncore.hooks.access) monitor.access(id, node);
      const writesThrough = node.op === Op.Store && choice === WRITE_THROUGH;
      return memory.perform(id, node, choice, writesThrough || !this.reduction.accessOf(this.program, node).visible);
    }
    switch (node.op) {
      case Op.ReleaseFence:
      case Op.StoreFence:
        return memory.perform(id, node, choice, false);
      case Op.Begin:
        this.rtm.begin(node);
        return STARTED;
      case Op.End:
        throw strayXend();
      case Op.Fault:
        throw node.payload;
      case Op.EnterUser:
        return void this.enterUser(node.operand);
      case Op.Finish:
        return void this.enterKernel(Interrupt.Exit);
      case Op.Trap:
        if (!this.inUserMode) throw strayTrap();
        this.enterKernel(node.operand);
        break;
      case Op.SendIpi:
        uncore.interrupts.send(node.operand, node.second);
        break;
      case Op.SetTimer:
        uncore.interrupts.setTimer(id, node.second);
        uncore.clock.setTimer(id, node.second, node.operand);
        break;
      case Op.Note:
        uncore.note(id, node.label, node.payload);
    }
    return 0;
  }

  private interrupt(vector: Interrupt): void {
    this.uncore.record?.({ kind: 'interrupt', core: this.id, vector });
    if (vector >= Interrupt.Timeout) this.uncore.clock.timerExpired(this.id, vector - Interrupt.Timeout);
    this.enterKernel(vector);
  }

  private enterUser(thread: number): void {
    const { cores, programs, state } = this.uncore;
    const program = cores.length + thread;
    if (!programs.automata[program]) throw noSuchThread(thread);
    const rival = cores.find((core) => core.program === program);
    if (rival) throw threadRunsTwice(thread, rival.id);
    state.set(this.threadWord, program);
  }

  /** Completes the kernel's `enterUser`, `halt` or `allowInterrupt`. */
  private enterKernel(reason: number): void {
    this.uncore.state.set(this.threadWord, 0);
    this.uncore.programs.advance(this.id, this.node, reason);
  }
}

function runaway({ source }: Node): RanTooLong {
  const violation = new RanTooLong(RUNAWAY, `had not ended after ${LONGEST_RUN} instructions`);
  violation.stack = source?.stack ?? '';
  return violation;
}
