import { Cpu, type Distribution } from './cpu.ts';
import { Violation } from './errors.ts';
import { type Hooks, type Executor, Instruction, type Task } from './instruction.ts';
import type { Memory } from './memory.ts';

/** The code of one core or one user thread. */
export type Program = (cpu: Cpu) => Task;

/** Something outside the cores that raises an interrupt line. */
export interface Device {
  readonly core: number;
  /** The mean number of cycles between raises, from when the line is first unmasked. */
  readonly every: number;
  readonly distribution: Distribution;
  /** Where no clock runs, it raises its line this many times, at any moments. */
  readonly raises: number;
}

/** Everything that an engine runs. */
export interface Image {
  readonly memory: Memory;
  /** One program for each core. */
  readonly cores: readonly Program[];
  /** User threads, which `enterUser` names by index. */
  readonly threads?: readonly Program[];
  /** By the number of the line. */
  readonly devices?: readonly Device[];
}

/** Starts what a program, or a method of a lock, has returned. */
export function stepsOf<Result>(task: Task<Result>): Iterator<unknown, Result, void> {
  if (typeof task?.[Symbol.iterator] === 'function' && !Array.isArray(task)) return task[Symbol.iterator]();
  throw new Violation('bad-result', 'a program or a method of a lock is not a generator: write it with `function*`');
}

/** A program in progress. */
export interface Resumable {
  readonly instruction: Instruction;
  readonly finished: boolean;
  /** Runs until an instruction is left pending or the program ends. */
  resume(): void;
  /** Another core runs it from now on. */
  moveTo(core: Executor): void;
}

/** A program run as the generator that it is. */
export class Coroutine implements Resumable {
  readonly instruction: Instruction;
  finished = false;
  private readonly cpu: Cpu;
  private steps: Iterator<unknown, void, void> | undefined = undefined;

  constructor(
    private readonly program: Program,
    core: number,
    memory: Memory,
    executor: Executor,
    hooks: Hooks,
  ) {
    this.instruction = new Instruction(executor, hooks);
    this.cpu = new Cpu(core, this.instruction, memory.end);
  }

  moveTo(core: Executor): void {
    this.instruction.executor = core;
  }

  resume(): void {
    // The program is first called here, where the engine is ready for whatever it throws.
    this.steps ??= stepsOf(this.program(this.cpu));
    this.finished = this.steps.next().done === true;
    this.instruction.expectPending(this.finished);
  }
}
