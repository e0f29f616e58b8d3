import type { MachineConfig } from '../config.ts';
import type { Resumable } from '../coroutine.ts';
import type { Coherence } from './coherence.ts';
import type { Heap } from './heap.ts';
import type { Measurement } from './measured-window.ts';
import type { Observer } from './observer.ts';

export enum RunState {
  /** Executing, or waiting for its turn to. */
  Ready,
  /** In a stretch of `work` that an interrupt or an abort may cut short. */
  Working,
  /** Spinning on lines that it has in its cache. */
  Parked,
  Halted,
  /** Its miss is on the way to its sibling, which may have the line. */
  AskingSibling,
  /** Its miss is on the way to the interconnect. */
  Requesting,
  Queued,
  SendingIpi,
  Finished,
}

/** What a core needs from the rest of the machine. */
export interface TimedMachine<Core> {
  readonly config: MachineConfig;
  readonly words: Uint32Array;
  readonly coherence: Coherence;
  readonly measurement: Measurement;
  readonly observer: Observer | undefined;
  readonly heap: Heap;
  /** True if the threads are the cores' own programs, under an `onInterrupt`. */
  readonly hasHandler: boolean;
  /** The threads that an interrupt has stopped, and that have not run since. */
  readonly interrupted: Set<Resumable>;
  /** True when cores run their programs directly, with no kernel. */
  readonly bare: boolean;
  /** Gives the core its next turn at this time, or earlier than planned. */
  scheduleTurn(core: Core, time: number): void;
  /** At this time, the core's miss or IPI reaches the rest of the machine. */
  scheduleEffect(core: Core, time: number): void;
  /** Whether no other core's clock is behind. What all cores share outside memory must change in order of time. */
  isEarliest(core: Core): boolean;
  /** A core has begun a stretch of work of this length. */
  expectDelay(cycles: number): void;
  claimThread(thread: number, core: Core): Resumable;
}
