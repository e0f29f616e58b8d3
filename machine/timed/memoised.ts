// Memoising (Michie, 1968), for a program that goes the same few ways over and over, as a kernel does.
//
// The first time that the program goes some way, its generator runs, and the automaton records each instruction and the
// result that it got (automaton/automaton.ts). Each such edge is also written as a row of numbers (transition-table.ts).
// The next time, a tight loop follows the rows for as long as each access hits the cache and reads a value that has been
// seen there before (table-interpreter.ts). Anything else goes through the core's whole `execute`, and a new result is
// learned by replaying the generator.
//
// Every instruction is still carried out on the caches and the clock, so no figure changes. What is saved is making and
// resuming generators. That is right only for code that depends on nothing but its results, so users' code is watched
// (plugins/guards/purity.ts). A program that turns out to be impure, or not to repeat itself, goes back to being a generator.
import { Automaton } from '../automaton/automaton.ts';
import { Node } from '../automaton/node.ts';
import type { Resumable } from '../coroutine.ts';
import type { Program } from '../image.ts';
import { FLAG_RAISED, type Instruction, Phase, STARTED, type Task } from '../instruction.ts';
import type { Memory } from '../memory.ts';
import { Op, returnsValue } from '../operations.ts';
import type { PurityTracker } from '../variables/tracker.ts';
import { fixedCost } from './instruction-costs.ts';
import { interpretTable, type TableExecutor } from './table-interpreter.ts';
import { TransitionTable } from './transition-table.ts';

/** Learning stops for good once there are this many nodes, plus one for each so many resumptions. */
const FREE_NODES = 2000;
const RESUMPTIONS_PER_NODE = 8;
const MAX_NODES = 50_000;
/** A program that issues more instructions than this before its first loop is not one big loop, and is given up. */
const NODES_BEFORE_LOOP = 1;
/** The same for subroutines. One that still finds new nodes is taken never to repeat, as a ticket lock doesn't. */
const FREE_SUBROUTINE_NODES = 600;
const RESUMPTIONS_PER_SUBROUTINE_NODE = 16;
const MAX_SUBROUTINE_NODES = 2000;

export class Memoised implements Resumable {
  readonly instruction: Instruction;
  finished = false;
  private readonly automaton: Automaton;
  /** The row of the instruction that is pending or has just completed. It is 0 at the start, and after giving up. */
  private row = 0;
  /** The XBEGIN of the transaction that is running, unless a generator began it. */
  private begin = 0;
  private generator: Iterator<unknown, unknown, void> | undefined = undefined;
  private resumptions = 0;
  private hasLooped = false;
  private nodesInSubroutines = 0;
  private readonly table = new TransitionTable();

  constructor(
    program: Program,
    id: number,
    memory: Memory,
    private core: TableExecutor,
    trackPurity?: (instruction: Instruction) => PurityTracker,
  ) {
    this.automaton = new Automaton(program, id, memory, {});
    this.instruction = this.automaton.instruction;
    this.automaton.purity = trackPurity?.(this.instruction);
  }

  moveTo(core: TableExecutor): void {
    this.core = core;
    if (this.generator) this.instruction.executor = core;
  }

  resume(): void {
    // A thread that has ended can be resumed, and then only ends again.
    if (this.finished) return;
    const { instruction, core, table } = this;
    this.resumptions++;
    // An idle register means that the last turn ended before this row.
    const isWaiting = instruction.phase === Phase.Idle && this.row !== 0;
    for (let row = isWaiting ? this.row : this.advance(); row !== 0; row = this.advance()) {
      this.row = interpretTable(core, table.code, row);
      instruction.phase = Phase.Idle;
      const node = table.nodeAt(this.row);
      if (core.stopsBefore(node.op)) return;
      instruction.reissue(node);
      if (node.isOpaque) this.runSubroutine(node);
      else if (node.op !== Op.Subroutine && !core.execute(instruction)) return;
    }
  }

  /** The row after the one that has just completed, or 0 while a generator is at work. */
  private advance(): number {
    const { automaton, instruction, row, begin, generator, table } = this;
    if (instruction.phase === Phase.Aborted && begin !== 0) {
      this.begin = 0;
      this.endGenerator();
      return table.follow(begin, instruction.value) || this.learn(begin, instruction.value);
    }
    if (generator !== undefined) {
      const { done, value } = generator.next();
      instruction.expectPending(done === true);
      if (!done) return 0;
      this.endGenerator();
      if (row !== 0) return this.arriveAt(automaton.follow(table.nodeAt(row), value));
      this.finished = true;
      return 0;
    }
    if (row === 0) return this.arriveAt(automaton.start());
    const { op } = instruction;
    const result = op !== Op.Subroutine && returnsValue(op) ? instruction.value : 0;
    if (op === Op.Begin && result === STARTED) this.begin = row;
    else if (op === Op.End && this.core.rtm.depth === 0) this.begin = 0;
    // The table compares only 32 bits, so these could match the edge of another result.
    if (op === Op.Now || result === FLAG_RAISED) return this.arriveAt(automaton.follow(table.nodeAt(row), result));
    return table.follow(row, result) || this.learn(row, result);
  }

  private learn(row: number, result: number): number {
    const { automaton, table } = this;
    const node = table.nodeAt(row);
    const isCall = node.op === Op.Subroutine;
    const next = isCall ? automaton.enter(node) : automaton.follow(node, result);
    table.record(node, result, next, isCall ? 0 : fixedCost(node, this.core.config));
    return this.arriveAt(next);
  }

  private arriveAt(node: Node): number {
    if (this.automaton.purity?.isPure === false) return this.giveUp(node);
    if (node === this.automaton.frontier && this.isNotWorthIt(node)) return this.giveUp(node);
    this.finished = node.op === Op.Finish;
    return this.finished ? 0 : this.table.rowOf(node);
  }

  /** Asked of a node that has just been found, since only there is a generator to carry on with. */
  private isNotWorthIt({ id, op, scope }: Node): boolean {
    if (scope) {
      this.nodesInSubroutines++;
      const allowed = FREE_SUBROUTINE_NODES + this.resumptions / RESUMPTIONS_PER_SUBROUTINE_NODE;
      scope.isOpaque = this.nodesInSubroutines > Math.min(allowed, MAX_SUBROUTINE_NODES);
      if (scope.isOpaque) this.table.stopAt(scope);
      return false;
    }
    this.hasLooped ||= op === Op.Loop;
    if (op === Op.Loop || op === Op.Subroutine || op === Op.Finish) return false;
    if (!this.hasLooped) return id >= NODES_BEFORE_LOOP;
    return id > Math.min(MAX_NODES, FREE_NODES + this.resumptions / RESUMPTIONS_PER_NODE);
  }

  private giveUp(node: Node): 0 {
    this.instruction.reissue(node);
    this.row = 0;
    this.begin = 0;
    this.startGenerator(this.automaton.steps);
    return 0;
  }

  private runSubroutine({ payload }: Node): void {
    this.instruction.phase = Phase.Idle;
    this.startGenerator((payload as () => Task<unknown>)()[Symbol.iterator]());
  }

  private startGenerator(generator: Iterator<unknown, unknown, void> | undefined): void {
    const { instruction } = this;
    this.generator = generator;
    instruction.executor = this.core;
    instruction.hooks.loops = false;
    instruction.hooks.subroutines = false;
  }

  private endGenerator(): void {
    this.generator = undefined;
    this.instruction.hooks.loops = true;
    this.instruction.hooks.subroutines = true;
  }
}
