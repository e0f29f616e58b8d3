import { ASYNCHRONOUS_CAUSES } from '../../htm/rules.ts';
import { Node } from '../automaton/node.ts';
import {
  noSuchThread,
  noSuchVector,
  privileged,
  strayTrap,
  strayXend,
  threadRunsTwice,
} from '../instruction-faults.ts';
import { STARTED, writesAfterReading } from '../instruction.ts';
import { noteIn } from '../notes.ts';
import { anyOf, isAccess, isBarrier, isChoice, isFence, isWrite, Op } from '../operations.ts';
import { LONGEST_HISTORY } from '../run-limits.ts';
import { Interrupt, isIpi, isTimeout } from '../vectors.ts';
import { RanTooLong, RUNAWAY } from '../violation.ts';
import { type Action, action, detailOf, Move, moveOf, MUST_WAIT, ONE_WAY, WRITE_THROUGH } from './action.ts';
import { noteOf } from './events.ts';
import type { UntimedMachine } from './machine.ts';
import { Precedes, type SharedMemory } from './memory-models/memory-model.ts';
import type { PartialOrderReduction } from './partial-order-reduction.ts';
import { RtmUnit } from './rtm-unit.ts';

/** `random` tries every number up to this bound. Past it, it tries a few that are evenly spread. */
const MAX_RANDOM_BOUND = 4096;
const SAMPLED_NUMBERS = 16;

/** Besides accesses, these must give the other cores a turn first. */
const concernsOthers = anyOf(Op.AllowInterrupt, Op.Begin, Op.SendIpi, Op.Trap, Op.Allocate, Op.Free);

/** One core of the untimed machine: what each instruction does, and when. */
export class UntimedCore {
  readonly rtm: RtmUnit;
  private readonly memory: SharedMemory;
  private readonly reduction: PartialOrderReduction;
  /** Holds the program of the user thread that it is running, or 0 in the kernel. */
  private readonly threadWord: number;
  /** 1 while its program has interrupts disabled. */
  private readonly maskWord: number;

  constructor(
    readonly id: number,
    private readonly machine: UntimedMachine,
  ) {
    this.rtm = new RtmUnit(id, machine);
    this.memory = machine.memory;
    this.reduction = machine.reduction;
    this.threadWord = machine.state.reserve(1);
    this.maskWord = machine.state.reserve(1);
  }

  get inUserMode(): boolean {
    return this.machine.state.words[this.threadWord] !== 0;
  }

  get program(): number {
    return this.machine.state.words[this.threadWord] || this.id;
  }

  /** The instruction that it will run next. */
  get node(): Node {
    return this.machine.programs.nodeOf(this.program);
  }

  get canWriteThrough(): boolean {
    return this.node.op === Op.Store && this.memory.storeBuffer(this.id).isEmpty;
  }

  listActions(actions: Action[]): void {
    const { id, node, rtm } = this;
    if (!rtm.isActive) this.reduction.findRacesOfWaiter(id, node);
    for (const choice of this.choices(node)) actions.push(action(Move.Step, id, choice));
    for (const detail of this.memory.backgroundActions(id)) actions.push(action(Move.Drain, id, detail));
    const aborts = rtm.isActive || node.op === Op.Begin ? ASYNCHRONOUS_CAUSES.length : 0;
    for (let cause = 0; cause < aborts; cause++) actions.push(action(Move.Abort, id, cause));
    const isIdle = node.op === Op.Halt;
    const isOpen = (this.inUserMode || isIdle) && this.machine.state.words[this.maskWord] === 0;
    if (!rtm.isActive && (isOpen || node.op === Op.AllowInterrupt))
      this.machine.interrupts.listActions(id, isIdle, actions);
  }

  take(chosen: Action): void {
    const { id, memory, node, reduction } = this;
    const move = moveOf(chosen);
    const detail = detailOf(chosen);
    if (move === Move.Drain) {
      memory.takeBackgroundAction(id, detail);
      if (reduction.isOn) this.runOn();
      return;
    }
    for (const monitor of this.machine.hooks.beforeEffect) monitor.beforeEffect(id, undefined);
    if (move === Move.Step) this.execute(node, detail, true);
    else {
      reduction.retire(id, Precedes.Everything);
      if (move === Move.Abort) this.rtm.abort(ASYNCHRONOUS_CAUSES[detail]);
      else this.interrupt(this.machine.interrupts.take(id, detail));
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
    if (node.op === Op.Work) this.machine.clock.beginWork(this.program, node);
  }

  /** The ways in which an instruction can go now. With none it must wait. */
  choices(node: Node): readonly number[] {
    const { op, operand } = node;
    if (isAccess(op) || isFence(op)) return this.rtm.isActive ? ONE_WAY : this.memory.choices(this.id, node);
    if (op === Op.Now) return this.machine.clock.choices(this.id);
    if (op === Op.PollInterrupts) return [0, 1];
    if (op === Op.Random) {
      if (operand <= MAX_RANDOM_BOUND) return [...Array(operand).keys()];
      this.machine.bounds.reach(`the bound of ${MAX_RANDOM_BOUND} random numbers`, this.id);
      return [...Array(SAMPLED_NUMBERS).keys()];
    }
    // A fault counts only in a run that turns out to be real, so it waits until every promise has been kept.
    if (op === Op.Throw || op === Op.Fault) return this.machine.isSpeculating ? MUST_WAIT : ONE_WAY;
    if (this.rtm.isActive) return ONE_WAY;
    if (op === Op.Allocate) return [0, ...[...this.resultsOf(node).keys()].slice(1)];
    return op === Op.Halt || (op === Op.Finish && !this.inUserMode) ? MUST_WAIT : ONE_WAY;
  }

  resultsOf(node: Node): readonly number[] {
    if (node.op === Op.Allocate) return this.machine.heap.candidates(this.id, node);
    return this.choices(node).map((choice) => this.resultOf(node, choice));
  }

  private resultOf({ op, operand }: Node, choice: number): number {
    if (op === Op.Now) return this.machine.clock.reading(choice);
    const isSampled = op === Op.Random && operand > MAX_RANDOM_BOUND;
    return isSampled ? Math.round((choice * (operand - 1)) / (SAMPLED_NUMBERS - 1)) : choice;
  }

  private mustStopAt(node: Node): boolean {
    const { op } = node;
    const { isOn } = this.reduction;
    if (isChoice(op)) return true;
    if (op === Op.Work) return this.machine.clock.isRunning;
    if (op === Op.Throw || op === Op.Fault) return this.machine.isSpeculating;
    if (this.rtm.isActive) return !isOn && (isAccess(op) || op === Op.End);
    if (isAccess(op)) {
      // Putting a store in the buffer is the core's own business, unless it could be interrupted first.
      const isBuffered = op === Op.Store && isOn && this.machine.model.buffersStores && !this.inUserMode;
      if (!isBuffered && this.reduction.isVisible(this.program, node)) return true;
      const choices = this.choices(node);
      if (choices[0] !== 0) return true;
      // Only a race can leave a load a choice of values.
      if (choices.length > 1) this.reduction.makeVisible([this.program, node.address, isWrite(op)]);
      return false;
    }
    // An interrupt can come first, and leave the earlier stores unordered.
    if (this.inUserMode && isBarrier(op) && op !== Op.AcquireFence) return true;
    if (op === Op.MaskInterrupts) return this.inUserMode;
    if (concernsOthers(op)) return true;
    return op === Op.Finish || this.choices(node).length === 0;
  }

  /** `isTurn` if the other cores have had their turn before it. */
  private execute(node: Node, choice: number, isTurn: boolean): void {
    const { id, program, rtm, memory } = this;
    const { programs, record } = this.machine;
    if (node.op === Op.Throw) throw node.payload;
    if (node.depth > LONGEST_HISTORY) throw runaway(node);
    if (node.op === Op.Subroutine) {
      programs.enterSubroutine(program, node);
      return memory.moved(id, node, 0);
    }
    const event = record && { kind: 'instruction' as const, core: id, node, result: NaN };
    if (event) record(event);
    if (node.op === Op.Work) this.machine.clock.endWork(program);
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
    const { machine, rtm } = this;
    if (node.op === Op.PollInterrupts) return choice;
    const result = node.op === Op.Now ? machine.clock.read(choice) : this.resultOf(node, choice);
    if (rtm.isActive) rtm.defer(node, result);
    else machine.note(this.id, noteOf(node, result));
    return result;
  }

  /** Returns the instruction's result, or nothing if the program does not go on from it yet. */
  private perform(node: Node, choice: number): number | undefined {
    const { id, machine, memory } = this;
    if (isAccess(node.op)) {
      machine.heap.checkAccess(node);
      for (const monitor of machine.hooks.access) monitor.access(id, node);
      const writesThrough = node.op === Op.Store && choice === WRITE_THROUGH;
      return memory.perform(id, node, choice, writesThrough || !this.reduction.isVisible(this.program, node));
    }
    if (isBarrier(node.op)) for (const monitor of machine.hooks.barrier) monitor.barrier(id, node);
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
        this.enterUser(node.operand);
        return;
      case Op.Finish:
        this.enterKernel(Interrupt.Exit);
        return;
      case Op.Trap:
        if (!this.inUserMode) throw strayTrap();
        this.enterKernel(node.operand);
        break;
      case Op.SendIpi:
        if (node.label === 'ipi' && !isIpi(node.second)) throw noSuchVector(node.second);
        machine.interrupts.send(node.operand, node.second);
        break;
      case Op.MaskInterrupts:
        if (this.inUserMode && !machine.image.onInterrupt) throw privileged();
        if (this.inUserMode) machine.state.set(this.maskWord, node.operand);
        break;
      case Op.Allocate:
        return machine.heap.allocate(id, node, choice);
      case Op.Free:
        machine.heap.free(id, node);
        break;
      case Op.SetTimer:
        machine.interrupts.setTimer(id, node.second);
        machine.clock.setTimer(id, node.second, node.operand);
        break;
      case Op.Note:
        machine.note(id, noteIn(node));
    }
    return 0;
  }

  private interrupt(vector: Interrupt): void {
    this.machine.record?.({ kind: 'interrupt', core: this.id, vector });
    if (isTimeout(vector)) this.machine.clock.timerExpired(this.id, vector - Interrupt.Timeout);
    const { node, machine } = this;
    // These two wait for an interrupt, and return its vector once the handler has run.
    const isAwaited = node.op === Op.Halt || node.op === Op.AllowInterrupt;
    if (isAwaited && this.inUserMode && machine.image.onInterrupt) machine.programs.advance(this.program, node, vector);
    this.enterKernel(vector);
  }

  private enterUser(thread: number): void {
    const { cores, programs, state } = this.machine;
    const program = cores.length + thread;
    if (!programs.automata[program]) throw noSuchThread(thread);
    const rival = cores.find((core) => core.program === program);
    if (rival) throw threadRunsTwice(thread, rival.id);
    state.set(this.threadWord, program);
  }

  /** Completes the kernel's `enterUser`, `halt` or `allowInterrupt`. */
  private enterKernel(reason: number): void {
    this.machine.state.set(this.threadWord, 0);
    this.machine.programs.advance(this.id, this.node, reason);
  }
}

function runaway({ source }: Node): RanTooLong {
  const violation = new RanTooLong(RUNAWAY, `had not ended after ${LONGEST_HISTORY} instructions`);
  violation.stack = source?.stack ?? '';
  return violation;
}
