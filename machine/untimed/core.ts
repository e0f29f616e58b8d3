import { ASYNCHRONOUS_CAUSES } from '../../htm/rules.ts';
import { type Node, RUNAWAY } from '../automaton.ts';
import { Interrupt } from '../cpu.ts';
import { Violation } from '../errors.ts';
import { noSuchThread, strayTrap, strayXend, threadRunsTwice } from '../instruction-faults.ts';
import { Op, STARTED } from '../instruction.ts';
import { type Action, action, detailOf, Move, moveOf, WRITE_THROUGH } from './action.ts';
import { noteOf } from './events.ts';
import type { Access } from './partial-order-reduction.ts';
import { RtmUnit } from './rtm-unit.ts';
import { isFence, type SharedMemory, type UncoreWithMemory } from './shared-memory.ts';

const MAX_RANDOM_BOUND = 4096;

/** How many instructions one program may run, not counting iterations that bring it back to an earlier state. */
export const LONGEST_RUN = 20_000;

/** One core of the untimed machine: what each instruction does, and when. */
export class UntimedCore {
  readonly rtm: RtmUnit;
  private readonly memory: SharedMemory;
  private readonly reducing: boolean;
  /** Holds the program of the user thread that it is running, or 0 in the kernel. */
  private readonly threadWord: number;

  constructor(
    readonly id: number,
    private readonly uncore: UncoreWithMemory,
  ) {
    this.rtm = new RtmUnit(id, uncore);
    this.memory = uncore.memory;
    this.reducing = uncore.options.reducer.reducing;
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

  listActions(actions: Action[]): void {
    const { id, node, rtm } = this;
    const steps = this.ways(node);
    for (let way = 0; way < steps; way++)
      actions.push(action(Move.Step, id, this.memory.stepDetail?.(id, node, way) ?? way));
    for (const detail of this.memory.drains(id)) actions.push(action(Move.Drain, id, detail));
    const aborts = rtm.isActive || node.op === Op.Begin ? ASYNCHRONOUS_CAUSES.length : 0;
    for (let cause = 0; cause < aborts; cause++) actions.push(action(Move.Abort, id, cause));
    const isIdle = node.op === Op.Halt;
    if (!rtm.isActive && (this.inUserMode || isIdle || node.op === Op.AllowInterrupt))
      this.uncore.interrupts.listActions(id, isIdle, actions);
  }

  get canWriteThrough(): boolean {
    return this.node.op === Op.Store && this.memory.storeBuffer(this.id).buffered.length === 0;
  }

  take(chosen: Action): void {
    const { id, memory, node } = this;
    const move = moveOf(chosen);
    const detail = move === Move.Step ? this.wayNamed(detailOf(chosen)) : detailOf(chosen);
    if (move === Move.Drain) memory.drain(id, detail);
    else
      memory.become(
        id,
        (move === Move.Step ? memory.ordered(id, node, detail) : memory.storeBuffer(id)).afterVisibleStep(),
      );
    if (move === Move.Step) this.execute(node, detail);
    else if (move === Move.Abort) this.rtm.abort(ASYNCHRONOUS_CAUSES[detail]);
    else if (move === Move.Interrupt) this.interrupt(this.uncore.interrupts.take(id, detail));
    if (move > Move.Drain) memory.moved?.(id, node, true);
    if (move !== Move.Drain || this.reducing) this.runOn();
  }

  /** Runs the instructions whose order against other cores does not matter. */
  runOn(): void {
    let loops: Set<Node> | undefined;
    for (let { node } = this; !this.mustStopAt(node); node = this.node) {
      if (node.op === Op.Loop) {
        // Going round without stopping could go on for ever.
        if (loops?.has(node)) return;
        (loops ??= new Set()).add(node);
      }
      this.execute(node, 0);
    }
  }

  snoop(address: number, write: boolean): void {
    if (this.rtm.conflictsWith(address, write)) this.rtm.abort('conflict');
  }

  private wayNamed(detail: number): number {
    const { id, memory, node } = this;
    if (detail === 0 || !memory.stepDetail) return detail;
    let way = 1;
    while (memory.stepDetail(id, node, way) !== detail) way++;
    return way;
  }

  private mustStopAt(node: Node): boolean {
    const { reducing } = this;
    const { op } = node;
    if (isChoice(op)) return true;
    if (this.rtm.isActive) return !reducing && (op <= Op.Spin || op === Op.End);
    // An interrupt can come first, and leave the earlier stores unordered.
    if (this.inUserMode && (isFence(op) || op === Op.ReleaseFence || op === Op.StoreFence)) return true;
    if (op <= Op.Spin) {
      // Putting a store in the buffer is the core's own business, unless it could be interrupted first.
      const isPrivate = op === Op.Store && reducing && this.memory.model.buffersStores && !this.inUserMode;
      return (!isPrivate && this.accessOf(node).visible) || this.ways(node) === 0;
    }
    if (op === Op.AllowInterrupt) return true;
    return op === Op.Begin || op === Op.SendIpi || op === Op.Trap || op === Op.Finish || this.ways(node) === 0;
  }

  /** In how many ways an instruction can go now. With 0 it must wait. */
  ways(node: Node): number {
    const { op } = node;
    if (isChoice(op)) return this.choicesOf(node);
    if (this.rtm.isActive) return 1;
    if (op <= Op.Spin || isFence(op)) return this.memory.ways(this.id, node);
    return Number(op === Op.Finish ? this.inUserMode : op !== Op.Halt);
  }

  execute(node: Node, way: number): void {
    this.memory.begin?.();
    this.carryOut(node, way);
    this.memory.moved?.(this.id, node, false);
  }

  private carryOut(node: Node, way: number): void {
    const { id, program, rtm } = this;
    const { programs, record } = this.uncore;
    if (node.depth > LONGEST_RUN) throw runaway(node);
    if (node.op === Op.Subroutine) return programs.enterSubroutine(program, node);
    const buffered = node.op === Op.Store && this.memory.model.buffersStores && !rtm.isActive && way !== WRITE_THROUGH;
    const event = record && { kind: 'instruction' as const, core: id, node, result: NaN, buffered };
    if (event) record(event);
    const result = isChoice(node.op)
      ? this.choose(node, way)
      : rtm.isActive
        ? rtm.execute(node)
        : this.perform(node, way);
    if (result === undefined) return;
    if (event) event.result = result;
    programs.advance(program, node, result);
  }

  private choicesOf({ op, operand }: Node): number {
    const { clock } = this.uncore;
    if (op === Op.Now) return clock.mayJump && !clock.mustJump ? 2 : 1;
    if (op === Op.PollInterrupts) return 2;
    if (operand <= MAX_RANDOM_BOUND) return operand;
    const message = `asked for one of ${operand} random numbers, and ${MAX_RANDOM_BOUND} can be tried`;
    throw new Violation('bad-operand', message);
  }

  private choose(node: Node, choice: number): number {
    const { uncore, rtm } = this;
    if (node.op === Op.PollInterrupts) return choice;
    if (node.op === Op.Now && (choice === 1 || uncore.clock.mustJump)) uncore.clock.jump();
    const noted = node.op === Op.Now ? uncore.clock.jumps : choice;
    if (rtm.isActive) rtm.defer(node, noted);
    else uncore.note(this.id, ...noteOf(node, noted));
    return node.op === Op.Now ? uncore.clock.read() : choice;
  }

  /** Returns the instruction's result, or nothing if the program does not go on from it yet. */
  private perform(node: Node, way: number): number | undefined {
    const { id, uncore, memory } = this;
    if (node.op > Op.Store) memory.become(id, memory.ordered(id, node, way));
    if (node.op <= Op.Spin) {
      for (const monitor of uncore.hooks.access) monitor.access(id, node);
      return memory.access(id, node, this.accessOf(node), way);
    }
    switch (node.op) {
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
        break;
      case Op.Note:
        uncore.note(id, node.label, node.payload);
    }
    return 0;
  }

  private interrupt(vector: Interrupt): void {
    this.uncore.record?.({ kind: 'interrupt', core: this.id, vector });
    if (vector >= Interrupt.Timeout) this.uncore.clock.timerExpired();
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

  /** A user thread can be interrupted before any access that is not to its own registers. */
  accessOf(node: Node): Access {
    return this.uncore.options.reducer.of(this.program, node, this.inUserMode && node.field?.guard !== 'register');
  }
}

const isChoice = (op: Op): boolean => op === Op.Random || op === Op.Now || op === Op.PollInterrupts;

function runaway({ source }: Node): Violation {
  const violation = new Violation(RUNAWAY, `had not ended after ${LONGEST_RUN} instructions`);
  violation.stack = source?.stack ?? '';
  return violation;
}
