import { ASYNCHRONOUS_CAUSES } from '../../htm/rules.ts';
import { type Node, RUNAWAY } from '../automaton.ts';
import { Interrupt } from '../cpu.ts';
import { Violation } from '../errors.ts';
import { noSuchThread, strayTrap, strayXend, threadRunsTwice } from '../instruction-faults.ts';
import { atomicResult, FLAG_RAISED, isAtomic, Op, spinEnds, STARTED } from '../instruction.ts';
import { type Action, action, detailOf, Move, moveOf, WRITE_THROUGH } from './action.ts';
import { noteOf } from './events.ts';
import type { Access } from './partial-order-reduction.ts';
import { RtmUnit } from './rtm-unit.ts';
import type { SharedMemory } from './shared-memory.ts';
import type { StoreBuffer } from './store-buffer.ts';
import type { Uncore } from './uncore.ts';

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
    private readonly uncore: Uncore,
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
    const steps = isChoice(node.op) ? this.choicesOf(node) : Number(this.canRun(node));
    for (let choice = 0; choice < steps; choice++) actions.push(action(Move.Step, id, choice));
    const drains = this.memory.storeBuffer(id).drainable.length;
    for (let choice = 0; choice < drains; choice++) actions.push(action(Move.Drain, id, choice));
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
    const detail = detailOf(chosen);
    if (move === Move.Drain) memory.drain(id, detail);
    else memory.become(id, (move === Move.Step ? this.ordered(node) : memory.storeBuffer(id)).afterVisibleStep());
    if (move === Move.Step) this.execute(node, detail);
    else if (move === Move.Abort) this.rtm.abort(ASYNCHRONOUS_CAUSES[detail]);
    else if (move === Move.Interrupt) this.interrupt(this.uncore.interrupts.take(id, detail));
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

  private mustStopAt(node: Node): boolean {
    const { reducing } = this;
    const { op } = node;
    if (isChoice(op)) return true;
    if (this.rtm.isActive) return !reducing && (op <= Op.Spin || op === Op.End);
    // An interrupt can come first, and leave the earlier stores unordered.
    if (this.inUserMode && (isFence(op) || op === Op.ReleaseFence)) return true;
    if (op <= Op.Spin) {
      // Putting a store in the buffer is the core's own business, unless it could be interrupted first.
      const isPrivate = op === Op.Store && reducing && this.memory.model.buffersStores && !this.inUserMode;
      return (!isPrivate && this.accessOf(node).visible) || !this.canRun(node);
    }
    if (op === Op.AllowInterrupt) return true;
    return op === Op.Begin || op === Op.SendIpi || op === Op.Trap || op === Op.Finish || !this.canRun(node);
  }

  canRun(node: Node): boolean {
    const { id, memory } = this;
    const { op, address, second: flag } = node;
    if (this.rtm.isActive) return true;
    if (op === Op.Store) return memory.canStore(id);
    if (isAtomic(op)) return !memory.storeBuffer(id).holdsBack(address);
    if (isFence(op)) return memory.storeBuffer(id).buffered.length === 0;
    if (op !== Op.Spin) return op === Op.Finish ? this.inUserMode : op !== Op.Halt;
    // A waiter keeps reading, so it could have seen a write that has since been overwritten.
    memory.findRaces(id, address, false);
    if (flag !== 0) memory.findRaces(id, flag, false);
    return spinEnds(node, memory.peek(id, address)) || (flag !== 0 && memory.peek(id, flag) !== 0);
  }

  /** The core's store buffer, once the instruction has put its earlier stores in order. */
  private ordered({ op }: Node): StoreBuffer {
    const storeBuffer = this.memory.storeBuffer(this.id);
    if (op === Op.ReleaseFence) return storeBuffer.barrier();
    return isFence(op) ? storeBuffer.order('fence') : isAtomic(op) ? storeBuffer.order('atomic') : storeBuffer;
  }

  private execute(node: Node, choice: number): void {
    const { id, program, rtm } = this;
    const { programs, options } = this.uncore;
    if (node.depth > LONGEST_RUN) throw runaway(node);
    if (node.op === Op.Subroutine) return programs.enterSubroutine(program, node);
    const buffered =
      node.op === Op.Store && this.memory.model.buffersStores && !rtm.isActive && choice !== WRITE_THROUGH;
    const event = options.record && { kind: 'instruction' as const, core: id, node, result: NaN, buffered };
    if (event) options.record?.(event);
    const result = isChoice(node.op)
      ? this.choose(node, choice)
      : rtm.isActive
        ? rtm.execute(node)
        : this.perform(node, buffered);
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
  private perform(node: Node, buffered: boolean): number | undefined {
    const { id, uncore, memory } = this;
    if (node.op > Op.Store) memory.become(id, this.ordered(node));
    if (node.op <= Op.Spin) return this.access(node, buffered);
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

  private access(node: Node, buffered: boolean): number {
    const { id, memory } = this;
    const access = this.accessOf(node);
    for (const monitor of this.uncore.hooks.access) monitor.access(id, node);
    if (node.op === Op.Store) {
      if (buffered) memory.store(id, access, node.operand);
      else memory.write(id, access, node.operand);
      return 0;
    }
    if (isAtomic(node.op)) {
      const old = memory.peek(id, node.address);
      memory.write(id, access, atomicResult(node, old));
      return old;
    }
    const value = memory.load(id, access);
    return node.op === Op.Load || spinEnds(node, value) ? value : FLAG_RAISED;
  }

  private interrupt(vector: Interrupt): void {
    this.uncore.options.record?.({ kind: 'interrupt', core: this.id, vector });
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
  private accessOf(node: Node): Access {
    return this.uncore.options.reducer.of(this.program, node, this.inUserMode && node.field?.guard !== 'register');
  }
}

const isChoice = (op: Op): boolean => op === Op.Random || op === Op.Now || op === Op.PollInterrupts;

const isFence = (op: Op): boolean => op === Op.Fence || op === Op.Cpuid || op === Op.Begin;

function runaway({ source }: Node): Violation {
  const violation = new Violation(RUNAWAY, `had not ended after ${LONGEST_RUN} instructions`);
  violation.stack = source?.stack ?? '';
  return violation;
}
