import { Cpu } from './cpu.ts';
import { type Attention, type Executor, Instruction, Phase, type Task } from './instruction.ts';
import type { Memory } from './memory.ts';

/** The code of one core or one user thread. */
export type Program = (cpu: Cpu) => Task;

/** Everything that an engine runs. */
export interface Image {
  readonly memory: Memory;
  /** One program for each core. */
  readonly cores: readonly Program[];
  /** User threads, which `enterUser` names by index. */
  readonly threads?: readonly Program[];
}

/** A program in progress. */
export class Coroutine {
  readonly instruction: Instruction;
  finished = false;
  private readonly steps: Iterator<unknown, void, void>;

  constructor(program: Program, core: number, memory: Memory, executor: Executor, attention: Attention) {
    this.instruction = new Instruction(executor, attention);
    this.steps = start(program, new Cpu(core, this.instruction, memory.end))[Symbol.iterator]();
  }

  /** Runs until an instruction is left pending or the program ends. */
  resume(): void {
    this.finished = this.steps.next().done === true;
    const { phase } = this.instruction;
    if (phase === Phase.Issued || (phase === Phase.Idle && !this.finished)) throw this.instruction.forgotten();
  }
}

/** Calls the program only on the first `resume`, where the engine is ready for whatever it throws. */
function start(program: Program, cpu: Cpu): Task {
  let steps: Iterator<unknown, void, void> | undefined;
  const next = (): IteratorResult<unknown, void> => (steps ??= program(cpu)[Symbol.iterator]()).next();
  return { [Symbol.iterator]: () => ({ next }) };
}
