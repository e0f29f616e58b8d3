import type { Instruction, Task } from '../instruction.ts';
import type { VariableAudit } from './audit.ts';
import type { Key, VariableUse } from './uses.ts';

// An engine sees only instructions. What users' code does with its JavaScript variables reaches it by another way: the
// instrumenting pass in plugins/ makes that code report to whichever tracker is at work.

/** One visit to a `while`, `do` or `for` loop, from its first iteration to its last. */
export interface Loop {
  readonly use: VariableUse;
  /** The function's own variables that the loop changes. */
  readonly locals: readonly VariableUse[];
  /** False for a loop that counts up to a bound, and so cannot be waiting for another core. */
  readonly mayWait: boolean;
  iterations: number;
}

export interface Tracker {
  readonly audit: VariableAudit;
  /** The register of the program that is running. Undefined between instructions, as in a model or a condition. */
  readonly instruction: Instruction | undefined;
  readonly inTransaction: boolean;
  /** The elements of `perCore` arrays that it has changed. */
  readonly perCore: Map<string, number>;
  created(object: object, site: VariableUse): void;
  read(object: object, key: Key, use: VariableUse): void;
  /** `overwrites` if it leaves nothing of the old value. */
  write(object: object, key: Key, use: VariableUse, overwrites?: boolean): void;
  /** The code reads a word of simulated memory, or changes that memory, without an instruction. */
  bypassesCpu(use: VariableUse, address?: number): void;
  /** The code's result depends on the host. */
  asksHost(use: VariableUse): void;
  /** Runs a `cpu.now()`, and gives its result in the form in which the clock can be followed. */
  readClock(now: () => Task<number>, use: VariableUse): Task<unknown>;
  /** An iteration begins, with these values in the loop's locals. */
  iterate(loop: Loop, values: unknown[]): Task;
  /** True if it takes no statement for inert, and need not hear that an unknown object may be a module's namespace. */
  readonly trustsNothing?: boolean;
  /** The code calls a function, or a constructor. */
  calls?(called: object, receiver: unknown): void;
  /** The kernel has made this object for the code, and keeps no hold of it. */
  receives?(object: object): void;
}

/** Watches users' code while a timed run memoises it. */
export interface PurityTracker extends Tracker {
  /** True for as long as the code is known to have depended on nothing but its results, and to have changed nothing. */
  readonly isPure: boolean;
}

/** Undefined during set-up, whenever no engine is running, and in timed runs unless they are learning a new path. */
export let tracker: Tracker | undefined;

export function tracking<Result>(next: Tracker | undefined, run: () => Result): Result {
  const before = tracker;
  tracker = next;
  try {
    return run();
  } finally {
    tracker = before;
  }
}

/** During a timed run: gives the register of the program that is running. That is all that its guards need. */
export let timedInstruction: (() => Instruction) | undefined;

export function whileTimed<Result>(instruction: () => Instruction, run: () => Result): Result {
  const before = timedInstruction;
  timedInstruction = instruction;
  try {
    return run();
  } finally {
    timedInstruction = before;
  }
}
