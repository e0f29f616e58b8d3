import { type AbortCause, statusWord } from '../../htm/status.ts';
import type { Node } from '../../machine/automaton.ts';
import { Interrupt } from '../../machine/cpu.ts';
import { Violation } from '../../machine/errors.ts';
import {
  atomicResult,
  FLAG_RAISED,
  isAtomic,
  isIrrevocable,
  isWrite,
  NESTED,
  Op,
  spinEnds,
  STARTED,
  strayXend,
} from '../../machine/instruction.ts';
import { type Action, action, detailOf, Move, moveOf, SPURIOUS_CAUSES } from './action.ts';
import type { Backlog } from './backlog.ts';
import type { StepMachine } from './machine.ts';
import type { SharedMemory } from './shared-memory.ts';
import type { Site } from './sites.ts';
import { Speculation } from './speculation.ts';
import type { State } from './state.ts';

const MAX_NESTING = 7;
const MAX_RANDOM_BOUND = 4096;
const TIMER = Interrupt.Timer - Interrupt.RemoteCall;

/** The rule that breaks when a program runs on for too long. Only the caller knows whether that is a fault. */
export const RUNAWAY = 'runaway';

/** A core's words in the state. */
enum Word {
  /** The user thread's program that it is running, or 0 in the kernel. */
  Thread,
  /** A bit for each kind of IPI that is on its way. */
  Ipis,
  Speculation,
  Count,
}

/** One core of the untimed machine: what each instruction does, and when. */
export class SteppedCore {
  private readonly state: State;
  private readonly memory: SharedMemory;
  private readonly words: number;
  private readonly speculations: Speculation[] = [];
  private readonly beginnings = new Map<Node, Speculation>();

  constructor(
    readonly id: number,
    private readonly machine: StepMachine,
  ) {
    this.state = machine.state;
    this.memory = machine.memory;
    this.words = machine.state.reserve(Word.Count);
  }

  get inUserMode(): boolean {
    return this.get(Word.Thread) !== 0;
  }

  get program(): number {
    return this.get(Word.Thread) || this.id;
  }

  /** The instruction that it will run next. */
  get node(): Node {
    return this.machine.nodeOf(this.program);
  }

  get speculation(): Speculation | undefined {
    const id = this.get(Word.Speculation);
    return id === 0 ? undefined : this.speculations[id - 1];
  }

  listActions(actions: Action[]): void {
    const { id, node, speculation } = this;
    if (node.op === Op.Random)
      for (let value = 0; value < node.operand; value++) actions.push(action(Move.Step, id, value));
    else if (this.canRun(node)) actions.push(action(Move.Step, id));
    const { length } = this.memory.backlog(id).drainable;
    for (let choice = 0; choice < length; choice++) actions.push(action(Move.Drain, id, choice));
    if (speculation !== undefined || node.op === Op.Begin) {
      for (let cause = 0; cause < SPURIOUS_CAUSES.length; cause++) actions.push(action(Move.Abort, id, cause));
    }
    if (speculation !== undefined || !(this.inUserMode || node.op === Op.Halt)) return;
    for (let ipi = 0; ipi < TIMER; ipi++)
      if ((this.get(Word.Ipis) >> ipi) & 1) actions.push(action(Move.Interrupt, id, ipi));
    if (this.inUserMode && this.machine.mayTick) actions.push(action(Move.Interrupt, id, TIMER));
  }

  take(chosen: Action): void {
    const { id, memory, node } = this;
    const [move, detail] = [moveOf(chosen), detailOf(chosen)];
    if (move === Move.Drain) memory.drain(id, detail);
    else {
      const backlog = memory.backlog(id);
      memory.become(id, (move === Move.Step ? this.ordered(node) : backlog).overtake());
      if (move === Move.Step) this.execute(node, detail);
      else if (move === Move.Abort) this.abort(SPURIOUS_CAUSES[detail]);
      else this.interrupt(detail);
    }
    if (move !== Move.Drain || this.machine.options.sites.reducing) this.runOn();
  }

  /** Runs the instructions whose order against other cores does not matter. */
  runOn(): void {
    const { longestRun } = this.machine.options;
    const loops: Node[] = [];
    for (let { node } = this, count = 0; !this.mustStopAt(node); node = this.node) {
      if (node.op === Op.Loop) {
        // Going round without stopping could go on for ever.
        if (loops.includes(node)) return;
        loops.push(node);
      }
      if (++count > longestRun) throw runaway(node, longestRun);
      this.memory.become(this.id, this.ordered(node));
      this.execute(node, 0);
    }
  }

  /** The requester wins. */
  snoop(address: number, write: boolean): void {
    if (this.speculation?.conflictsWith(address, write, this.machine.image.memory.lineBytes)) this.abort('conflict');
  }

  private mustStopAt(node: Node): boolean {
    const { model, sites } = this.machine.options;
    const { reducing } = sites;
    const { op } = node;
    if (op === Op.Random) return true;
    if (this.speculation !== undefined) return !reducing && (op <= Op.Spin || op === Op.End);
    if (op <= Op.Spin) {
      // Putting a store in the buffer is the core's own business, unless it could be interrupted first.
      const isPrivate = op === Op.Store && model !== 'sc' && reducing && !this.inUserMode;
      return (!isPrivate && this.siteOf(node).visible) || !this.canRun(node);
    }
    return op === Op.Begin || op === Op.SendIpi || op === Op.Trap || op === Op.Finish || !this.canRun(node);
  }

  private canRun(node: Node): boolean {
    const { id, memory } = this;
    if (this.speculation !== undefined) return true;
    switch (node.op) {
      case Op.Store:
        return memory.canStore(id);
      case Op.Exchange:
      case Op.FetchAdd:
      case Op.CompareExchange:
        return !memory.backlog(id).holdsBack(node.address);
      case Op.Fence:
      case Op.Cpuid:
      case Op.Begin:
        return memory.backlog(id).buffered.length === 0;
      case Op.Spin:
        // A waiter keeps reading, so it could have seen a write that has since been overwritten.
        memory.findRaces(id, node.address, false);
        if (node.second !== 0) memory.findRaces(id, node.second, false);
        return (
          spinEnds(node, memory.peek(id, node.address)) || (node.second !== 0 && memory.peek(id, node.second) !== 0)
        );
      case Op.Halt:
        return false;
      case Op.Finish:
        return this.inUserMode;
      default:
        return true;
    }
  }

  /** The core's backlog, once the instruction has put its earlier stores in order. */
  private ordered({ op }: Node): Backlog {
    const backlog = this.memory.backlog(this.id);
    if (op === Op.Fence || op === Op.Cpuid || op === Op.Begin) return backlog.order('fence');
    if (op === Op.ReleaseFence) return backlog.barrier();
    return isAtomic(op) ? backlog.order('atomic') : backlog;
  }

  private execute(node: Node, choice: number): void {
    const { machine, program, speculation } = this;
    const automaton = machine.programs[program];
    if (node.depth > machine.options.longestRun) throw runaway(node, machine.options.longestRun);
    if (node.op === Op.Subroutine) return machine.moveTo(program, automaton.enter(node));
    const { record, model } = machine.options;
    const buffered = node.op === Op.Store && model !== 'sc' && !speculation;
    const event = record && { kind: 'instruction' as const, core: this.id, node, result: NaN, buffered };
    if (event) record(event);
    const result = speculation ? this.speculate(node, choice, speculation) : this.perform(node, choice);
    if (result === undefined) return;
    if (event) event.result = result;
    machine.moveTo(program, automaton.follow(node, result));
  }

  /** Returns the instruction's result, or nothing if the program does not go on from it yet. */
  private perform(node: Node, choice: number): number | undefined {
    const { id, machine, memory } = this;
    switch (node.op) {
      case Op.Load:
        return memory.load(id, this.siteOf(node));
      case Op.Store:
        memory.store(id, this.siteOf(node), node.operand);
        return 0;
      case Op.Exchange:
      case Op.FetchAdd:
      case Op.CompareExchange: {
        const old = memory.peek(id, node.address);
        memory.write(id, this.siteOf(node), atomicResult(node, old));
        return old;
      }
      case Op.Spin: {
        const value = memory.load(id, this.siteOf(node));
        return spinEnds(node, value) ? value : FLAG_RAISED;
      }
      case Op.Begin:
        if (!this.beginnings.has(node))
          this.beginnings.set(node, new Speculation(this.speculations, node, 0, undefined));
        this.extend(this.beginnings.get(node) as Speculation);
        return STARTED;
      case Op.End:
        throw strayXend();
      case Op.Fault:
        throw node.payload;
      case Op.Note:
        machine.note(id, node);
        return 0;
      case Op.SendIpi:
        this.sendIpi(node.operand, node.second);
        return 0;
      case Op.EnterUser:
        return void this.enterUser(node.operand);
      case Op.Trap:
        if (!this.inUserMode) throw new Violation('bad-operand', 'trapped, but was not in user mode');
        this.enterKernel(node.operand);
        return 0;
      case Op.Finish:
        return void this.enterKernel(Interrupt.Exit);
      default:
        return chosen(node, choice);
    }
  }

  private speculate(node: Node, choice: number, speculation: Speculation): number | undefined {
    const { id, memory } = this;
    const { op, address } = node;
    if (op <= Op.Spin) {
      const write = isWrite(op);
      memory.touch(id, address, write);
      const old = op === Op.Store ? 0 : (speculation.written(address) ?? memory.peek(id, address));
      if (op === Op.Spin && !spinEnds(node, old)) return void this.abort('instruction');
      this.extend(speculation.with(node, op === Op.Store ? node.operand >>> 0 : write ? atomicResult(node, old) : 0));
      return old;
    }
    if (isIrrevocable(op) || (op === Op.Begin && speculation.depth === MAX_NESTING))
      return void this.abort('instruction');
    if (op === Op.Abort) return void this.abort('explicit', node.operand);
    if (op === Op.End && speculation.depth === 1) this.commit(speculation);
    else if (op === Op.Begin || op === Op.End || op === Op.Note) this.extend(speculation.with(node));
    return op === Op.Begin ? NESTED : op === Op.Test ? 1 : chosen(node, choice);
  }

  private extend(speculation: Speculation): void {
    this.set(Word.Speculation, speculation.id);
  }

  private commit(speculation: Speculation): void {
    const effects = speculation.effects();
    this.set(Word.Speculation, 0);
    for (const { node, value } of effects) if (node.op !== Op.Note) this.state.set(node.address >>> 2, value);
    for (const { node } of effects) if (node.op === Op.Note) this.machine.note(this.id, node);
  }

  private abort(cause: AbortCause, code = 0): void {
    const { machine, program, speculation } = this;
    // An abort from outside could have come at any point, and reduction offers it only before the first.
    const nested = (speculation?.depth ?? 0) > 1 && !SPURIOUS_CAUSES.includes(cause);
    const status = statusWord(cause, nested, code);
    machine.options.record?.({ kind: 'abort', core: this.id, cause, status });
    this.set(Word.Speculation, 0);
    machine.moveTo(program, machine.programs[program].follow(speculation?.begin ?? this.node, status));
  }

  private sendIpi(to: number, vector: Interrupt): void {
    const target: SteppedCore | undefined = this.machine.cores[to];
    if (!target) throw new Violation('bad-operand', `sent an IPI to core ${to}, which does not exist`);
    target.set(Word.Ipis, target.get(Word.Ipis) | (1 << (vector - Interrupt.RemoteCall)));
  }

  private interrupt(number: number): void {
    if (number === TIMER) this.machine.countTick();
    else this.set(Word.Ipis, this.get(Word.Ipis) & ~(1 << number));
    this.machine.options.record?.({ kind: 'interrupt', core: this.id, vector: Interrupt.RemoteCall + number });
    this.enterKernel(Interrupt.RemoteCall + number);
  }

  private enterUser(thread: number): void {
    const { cores, programs } = this.machine;
    const program = cores.length + thread;
    if (!programs[program]) throw new Violation('bad-operand', `entered user thread ${thread}, which does not exist`);
    const rival = cores.find((core) => core.program === program);
    if (rival)
      throw new Violation('one_core_per_thread', `ran user thread ${thread}, which core ${rival.id} is running too`);
    this.set(Word.Thread, program);
  }

  /** Completes the kernel's `enterUser` or `halt`. */
  private enterKernel(reason: number): void {
    const { id, machine } = this;
    this.set(Word.Thread, 0);
    machine.moveTo(id, machine.programs[id].follow(machine.nodeOf(id), reason));
  }

  /** A user thread can be interrupted before any access that is not to its own registers. */
  private siteOf(node: Node): Site {
    return this.machine.options.sites.of(this.program, node, this.inUserMode && node.field?.guard !== 'register');
  }

  private get(word: Word): number {
    return this.state.words[this.words + word];
  }

  private set(word: Word, value: number): void {
    this.state.set(this.words + word, value);
  }
}

/** The result of an instruction that does nothing where there is no time: 0, unless it is a random number. */
function chosen({ op, operand }: Node, choice: number): number {
  if (op !== Op.Random || operand <= MAX_RANDOM_BOUND) return choice;
  throw new Violation(
    'bad-operand',
    `asked for one of ${operand} random numbers, and ${MAX_RANDOM_BOUND} can be tried`,
  );
}

function runaway({ source }: Node, limit: number): Violation {
  const violation = new Violation(RUNAWAY, `had not ended after ${limit} instructions`);
  violation.stack = source?.stack ?? '';
  return violation;
}
