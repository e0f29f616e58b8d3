import type { Diagnosis } from '../check/counterexample/counterexample.ts';
import type { Verdict } from '../check/harness.ts';
import type { Row } from '../experiments/row.ts';
import type { Mesi } from '../machine/timed/coherence.ts';
import type { Draft } from './settings.ts';

// The plain data that passes between the command, the page and its worker.

export interface Lesson extends Draft {
  readonly id: string;
  readonly title: string;
  readonly text: string;
  readonly toTry: string;
}

export type Action = 'run' | 'check' | 'fuzz' | 'step';

export interface Job extends Draft {
  readonly action: Action;
  /** Which of the chart's curves to step through. */
  readonly curve?: number;
}

export interface Finding {
  /** The lock or the strategy that was tried. */
  readonly name: string;
  readonly verdict: Verdict;
  readonly remarks: readonly string[];
  readonly counterexample?: Diagnosis;
}

export interface CoreSnapshot {
  readonly doing: string;
  /** The state of each line that has been used so far. */
  readonly states: readonly Mesi[];
  /** The lines that an open transaction has only read, and those that it has written. */
  readonly transaction?: { readonly read: readonly number[]; readonly written: readonly number[] };
}

/** A word of a cache line, decoded. */
export interface WordSnapshot {
  readonly name: string;
  /** What memory holds. */
  readonly value: string;
  /** What an open transaction has written there, which only its own core can see. */
  readonly uncommitted?: { readonly core: number; readonly value: string };
}

export interface LineSnapshot {
  readonly line: number;
  /** The words that have been used so far. */
  readonly words: readonly WordSnapshot[];
}

export interface KernelCore {
  /** Undefined if the core is idle. */
  readonly thread?: string;
  /** The syscall or the interrupt for which it is in the kernel. */
  readonly entry?: string;
  readonly holds: readonly string[];
  /** The highest priority first. */
  readonly ready: readonly string[];
}

/** A thread and its state, or a queue and who waits in it. */
export interface Fact {
  readonly name: string;
  readonly text: string;
}

/** The kernel as memory holds it, so without what an open transaction has written. */
export interface KernelSnapshot {
  readonly cores: readonly KernelCore[];
  readonly threads: readonly Fact[];
  readonly queues: readonly Fact[];
}

/** What the reader can skip to. In a hand-over, a lock or a kernel entry passes from one core to another. */
export type Landmark = 'syscall' | 'hand-over' | 'abort';

/** The machine just after one event. Lines go by their index in the recording. */
export interface Snapshot {
  readonly cycle: number;
  readonly core: number;
  readonly text: string;
  readonly line?: number;
  readonly request?: string;
  readonly place?: string;
  readonly landmark?: Landmark;
  /** What it means, if it belongs in the outline of a visit to the kernel. */
  readonly gist?: string;
  /** Which of its core's visits to the kernel it is part of, or comes after. They count from 1. */
  readonly visit?: number;
  readonly cores: readonly CoreSnapshot[];
  /** The lines that were used last, in a steady order. */
  readonly recent: readonly LineSnapshot[];
  readonly kernel?: KernelSnapshot;
}

export interface Recording {
  readonly curves: readonly string[];
  readonly curve: number;
  /** How its strategy works, if it has a kernel. */
  readonly about?: string;
  readonly lines: readonly string[];
  readonly snapshots: readonly Snapshot[];
  readonly violation?: string;
}

/** What a job has found so far. The worker sends the parts that have changed. */
export interface Outcome {
  /** The command line that repeats it. */
  readonly command?: string;
  readonly progress?: { readonly text: string; readonly share?: number };
  readonly notes?: readonly string[];
  readonly rows?: readonly Row[];
  readonly findings?: readonly Finding[];
  readonly recording?: Recording;
  readonly error?: string;
  readonly done?: boolean;
}

export type Tell = (news: Outcome) => void;

/** What the page finds in its own file. */
export interface PageData {
  readonly lessons: readonly Lesson[];
  /** The first lesson's run, so that there is a chart at once. */
  readonly opening: Outcome;
  readonly machines: readonly string[];
  readonly memoryModels: readonly string[];
  readonly packedWorker: string;
}
