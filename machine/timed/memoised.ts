import { Automaton, type Node } from '../automaton.ts';
import type { Program, Resumable } from '../coroutine.ts';
import { type Executor, type Instruction, Op, Phase, STARTED, type Task } from '../instruction.ts';
import type { Memory } from '../memory.ts';

/** Learning stops for good once there are this many nodes, plus one for each so many resumptions. */
const FREE_NODES = 2000;
const RESUMPTIONS_PER_NODE = 8;
const MAX_NODES = 50_000;
/** A program that has not begun a loop by now is not one loop, and its history would only grow. */
const NODES_BEFORE_LOOP = 1;
/** Past this many, the values inside a subroutine are taken not to repeat, as a ticket lock's don't. */
const NODES_PER_SUBROUTINE = 150;

export interface Sprinter extends Executor {
  /** Carries out nodes for as long as they are simple and their edges are known, and returns the first that is not. */
  sprint(node: Node): Node;
  /** True if the core could run nothing more in this turn, and has seen to what follows. */
  stopsAtLimit(): boolean;
  inTransaction(): boolean;
}

/**
 * A program that goes the same few ways over and over, as a kernel does, run from its automaton. Every instruction is
 * still carried out; what is saved is making and resuming generators. A subroutine or a whole program that turns out
 * not to repeat itself goes back to being a generator.
 */
export class Memoised implements Resumable {
  readonly instruction: Instruction;
  finished = false;
  private readonly automaton: Automaton;
  private node: Node | undefined = undefined;
  /** The XBEGIN of the transaction that is running, unless a generator began it. */
  private begin: Node | undefined = undefined;
  private generator: Iterator<unknown, unknown, void> | undefined = undefined;
  private resumptions = 0;
  private hasLooped = false;
  private readonly subroutineSizes = new Map<Node, number>();

  constructor(
    program: Program,
    id: number,
    memory: Memory,
    private core: Sprinter,
  ) {
    this.automaton = new Automaton(program, id, memory, {});
    this.instruction = this.automaton.instruction;
  }

  moveTo(core: Sprinter): void {
    this.core = core;
    if (this.generator) this.instruction.executor = core;
  }

  resume(): void {
    const { automaton, instruction, core } = this;
    this.resumptions++;
    // An idle register means that the last turn ended before this node.
    const isWaiting = instruction.phase === Phase.Idle && this.node !== undefined;
    for (let node = isWaiting ? this.node : this.advance(); node !== undefined; node = this.advance()) {
      if (node === automaton.frontier && node !== this.node && this.isNotWorthIt(node)) return this.giveUp(node);
      this.node = node = core.sprint(node);
      if (node.op === Op.Finish) return void (this.finished = true);
      instruction.phase = Phase.Idle;
      if (core.stopsAtLimit()) return;
      if (node.op !== Op.Subroutine) {
        if (!core.execute(instruction.reissue(node))) return;
      } else if (node.isOpaque) this.startGenerator((node.payload as () => Task<unknown>)()[Symbol.iterator]());
    }
  }

  /** The node after the one that has just completed, or undefined while a generator is at work. */
  private advance(): Node | undefined {
    const { automaton, instruction, node, begin, generator } = this;
    if (instruction.phase === Phase.Aborted && begin) {
      this.begin = undefined;
      this.endGenerator();
      return automaton.follow(begin, instruction.value);
    }
    if (generator !== undefined) {
      const { done, value } = generator.next();
      instruction.expectPending(done === true);
      if (!done) return undefined;
      this.endGenerator();
      if (node) return automaton.follow(node, value);
      return void (this.finished = true);
    }
    if (node === undefined) return automaton.start();
    if (node.op === Op.Subroutine) return automaton.enter(node);
    if (node.op === Op.Begin && instruction.value === STARTED) this.begin = node;
    else if (node.op === Op.End && !this.core.inTransaction()) this.begin = undefined;
    return automaton.follow(node, instruction.value);
  }

  /** Asked of a node that has just been found, since only there is a generator to carry on with. */
  private isNotWorthIt({ id, op, scope }: Node): boolean {
    if (scope) {
      const size = (this.subroutineSizes.get(scope) ?? 0) + 1;
      this.subroutineSizes.set(scope, size);
      scope.isOpaque ||= size > NODES_PER_SUBROUTINE;
      return false;
    }
    this.hasLooped ||= op === Op.Loop;
    if (op === Op.Loop || op === Op.Subroutine || op === Op.Finish) return false;
    if (!this.hasLooped) return id >= NODES_BEFORE_LOOP;
    return id > Math.min(MAX_NODES, FREE_NODES + this.resumptions / RESUMPTIONS_PER_NODE);
  }

  private giveUp(node: Node): void {
    this.instruction.reissue(node);
    this.node = this.begin = undefined;
    this.startGenerator(this.automaton.steps);
  }

  private startGenerator(generator: Iterator<unknown, unknown, void> | undefined): void {
    const { instruction } = this;
    this.generator = generator;
    instruction.executor = this.core;
    instruction.attention.loops = instruction.attention.subroutines = false;
  }

  private endGenerator(): void {
    this.generator = undefined;
    this.instruction.attention.loops = this.instruction.attention.subroutines = true;
  }
}
