import type { AbortCause } from '../../htm/status.ts';
import type { Frame } from '../../support/stack-traces.ts';
import type { Instruction } from '../instruction.ts';
import type { Note } from '../notes.ts';
import type { Interrupt } from '../vectors.ts';
import type { Mesi } from './coherence.ts';
import type { ActivityName } from './counters.ts';

export interface AbortRecord {
  readonly cause: AbortCause;
  readonly status: number;
  /** The word that the other core asked for, or the first word of the line that did not fit. */
  readonly address?: number;
  readonly otherCore?: number;
}

/** One core, as it is at the moment. */
export interface CoreView {
  readonly instruction: Readonly<Instruction>;
  /** Its miss has yet to be served, or it spins on a line in its own cache. */
  readonly waits?: { readonly how: 'request' | 'spin'; readonly address: number };
  /** The open transaction's read and write sets, by the first address of each line. */
  readonly transaction?: ReadonlyMap<number, 'read' | 'written'>;
  stateOf(address: number): Mesi;
  /** The word as this core sees it, which includes its transaction's own stores. */
  peek(address: number): number;
}

/**
 * Watches a timed run without changing it. Times are in cycles. Each core's events come in order; those of different
 * cores may be a few cycles out of order.
 */
export interface Observer {
  /** Before the run. `inspect` may be called during any later event. */
  start?(inspect: (core: number) => CoreView): void;
  /** The measured part of the run begins or ends. */
  window?(open: boolean, time: number): void;
  activity?(core: number, time: number, activity: ActivityName): void;
  /** Every load, store and atomic, hit or miss. */
  access?(core: number, time: number, address: number, write: boolean): void;
  /** A miss was served. `from` is the other core involved, if any, and `cycles` includes the wait in the queue. */
  miss?(core: number, time: number, address: number, write: boolean, from: number | undefined, cycles: number): void;
  transaction?(core: number, begin: number, end: number, abort?: AbortRecord): void;
  ipi?(from: number, to: number, sent: number, arrives: number, vector: Interrupt): void;
  note?(core: number, time: number, note: Note): void;
  /** Samples each core's stack every `period` cycles on average. A long instruction takes several samples at once. */
  readonly profiler?: {
    readonly period: number;
    sample(core: number, frames: Frame[], times: readonly number[]): void;
  };
}
