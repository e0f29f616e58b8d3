import { Automaton, type Node } from '../automaton.ts';
import type { Program, Resumable } from '../coroutine.ts';
import { type Executor, type Instruction, Op, Phase, STARTED, type Task } from '../instruction.ts';
import type { Memory } from '../memory.ts';

/** Learning stops for good once there are this many nodes, plus one for each so many resumptions. */
const FREE_NODES = 2000;
const RESUMPTIONS_PER_NODE = 8;
const MAX_NODES = 50_000;

export interface Sprinter extends Executor {
  /** Carries out nodes for as long as they are simple and their edges are known, and returns the first that is not. */
  sprint(node: Node): Node;
  inTransaction(): boolean;
}

/**
 * A program that goes the same few ways over and over, as a kernel does, run from its automaton. Every instruction is
 * still carried out; what is saved is making and resuming generators. Subroutines run as generators, since the values
 * inside a lock seldom repeat. So does the whole program, if it turns out not to repeat itself.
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

  constructor(
    program: Program,
    id: number,
    memory: Memory,
    private readonly core: Sprinter,
  ) {
    this.automaton = new Automaton(program, id, memory, {});
    this.instruction = this.automaton.instruction;
  }

  resume(): void {
    const { automaton, instruction, core } = this;
    this.resumptions++;
    for (let node = this.advance(); node !== undefined; node = this.advance()) {
      if (automaton.nodes.length > FREE_NODES && this.isNotWorthIt(node)) return this.giveUp(node);
      this.node = node = core.sprint(node);
      if (node.op === Op.Subroutine) this.run((node.payload as () => Task<unknown>)());
      else if (node.op === Op.Finish) return void (this.finished = true);
      else if (!core.execute(instruction.reissue(node))) return;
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
    if (node.op === Op.Begin && instruction.value === STARTED) this.begin = node;
    else if (node.op === Op.End && !this.core.inTransaction()) this.begin = undefined;
    return automaton.follow(node, instruction.value);
  }

  private run(task: Task<unknown>): void {
    this.instruction.phase = Phase.Idle;
    this.startGenerator(task[Symbol.iterator]());
  }

  /** Only at a node that has just been found is there a generator to carry on with. */
  private isNotWorthIt(node: Node): boolean {
    const { frontier, nodes } = this.automaton;
    if (node !== frontier || node.op !== Op.Load) return false;
    return nodes.length > Math.min(MAX_NODES, FREE_NODES + this.resumptions / RESUMPTIONS_PER_NODE);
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
