import type { Instruction, Task } from '../instruction.ts';

// An engine sees only instructions. What users' code does with its JavaScript variables reaches it by another way: the
// instrumenting pass in plugins/ makes that code report to whichever tracker is at work.

/** One place in a user's source that reads or writes something. The variables of a block count as one object. */
export interface Use {
  /** As the user wrote it, such as `stats.total`. */
  readonly name: string;
  /** As `file.ts:12`. */
  readonly place: string;
  /** The property or variable. Absent if it could be any. */
  readonly key?: string;
  /** False if the value can reach nothing but delays, statistics and logs. */
  readonly matters: boolean;
  /** True for a write that leaves nothing of the old value. */
  readonly overwrites?: boolean;
}

/** One visit to a `while`, `do` or `for` loop, from its first iteration to its last. */
export interface Loop {
  /** Its `name` lists the locals that make up its state. */
  readonly use: Use;
  /** False for a loop that counts up to a bound, and so cannot be waiting for another core. */
  readonly mayWait: boolean;
  iterations: number;
}

export interface Tracker {
  /** The register of the program that is running, if its loops are of interest. */
  readonly instruction: Instruction | undefined;
  readonly watchesReads: boolean;
  /** The clock's latest reading where time is not simulated, and undefined where it is. */
  readonly lastReading: number | undefined;
  /** `site` names the expression that made the object. */
  created?(object: object, site: string): void;
  read(object: object, use: Use): void;
  /** For a variable or a private field, which cannot be read from outside, `hidden` holds the new value. */
  write(object: object, use: Use, hidden?: { value: unknown }): void;
  /** The code prints, asks the host for the time or a random number, or calls code that the pass has not seen. */
  callsOut(kind: 'output' | 'host' | 'unguarded', use: Use): void;
  /** The code reads a word of simulated memory, or changes that memory, without an instruction. */
  bypassesCpu(use: Use, address?: number): void;
  /** An iteration begins. `state` holds the locals that matter, and `others` the rest of those that it changes. */
  iterate(loop: Loop, state: unknown[], others: unknown[]): Task;
}

/** Undefined during set-up, and whenever no engine is running. */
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

/** Where and when an object was made. Set-up has no maker. */
export interface Origin {
  readonly maker: Tracker | undefined;
  readonly time: number;
  /** The same each time that a program is run again. */
  readonly name: string;
}

export const SET_UP: Origin = { maker: undefined, time: 0, name: '' };

/** Objects that uninstrumented code made are not in here. */
export const ORIGINS = new WeakMap<object, Origin>([[globalThis, SET_UP]]);

/** True if the pass has been over the function's source. */
export function isInstrumented(code: object): boolean {
  let known = INSTRUMENTED.get(code);
  if (known === undefined) INSTRUMENTED.set(code, (known = Function.prototype.toString.call(code).includes(MARK)));
  return known;
}

const MARK = '.instrumentedByBiglock';
const INSTRUMENTED = new WeakMap<object, boolean>();
