import { Cpu } from './cpu.ts';
import type { Program } from './image.ts';
import { type Executor, type Hooks, Instruction, type Task } from './instruction.ts';
import { Issuer } from './issuer.ts';
import type { Memory } from './memory.ts';
import { Violation } from './violation.ts';

/** Starts what a program, or a method of a lock, has returned. */
export function stepsOf<Result>(task: Task<Result>): Iterator<unknown, Result, void> {
  if (typeof task?.[Symbol.iterator] === 'function' && !Array.isArray(task)) return task[Symbol.iterator]();
  throw new Violation('bad-result', 'a program or a method of a lock is not a generator: write it with `function*`');
}

/** A program in progress. */
export interface Resumable {
  readonly instruction: Instruction;
  readonly finished: boolean;
  /** What it returned. */
  readonly result?: unknown;
  /** Runs until an instruction is left pending or the program ends. */
  resume(): void;
  /** Another core runs it from now on. */
  moveTo(core: Executor): void;
}

/** A program run as the generator that it is. */
export class Coroutine implements Resumable {
  readonly instruction: Instruction;
  finished = false;
  result: unknown = undefined;
  private readonly cpu: Cpu;
  private steps: Iterator<unknown, unknown, void> | undefined = undefined;

  constructor(
    private readonly program: Program,
    core: number,
    memory: Memory,
    executor: Executor,
    hooks: Hooks,
  ) {
    this.instruction = new Instruction(executor, hooks);
    this.cpu = new Cpu(core, new Issuer(this.instruction, memory.end));
  }

  moveTo(core: Executor): void {
    this.instruction.executor = core;
  }

  resume(): void {
    // The program is first called here, where the engine is ready for whatever it throws.
    this.steps ??= stepsOf(this.program(this.cpu));
    const { done, value } = this.steps.next();
    if (done && !this.finished) this.result = value;
    this.finished = done === true;
    this.instruction.expectPending(this.finished);
  }
}
