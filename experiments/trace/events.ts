import type { AbortCause } from '../../htm/status.ts';
import type { ActivityName } from '../../machine/timed/counters.ts';
import type { Row } from '../row.ts';

/** Something that one core did. Times are in cycles. */
interface Span {
  core: number;
  start: number;
  end: number;
}

export interface ActivityEvent extends Span {
  event: 'activity';
  name: ActivityName;
}

/** One visit to the kernel, with any wait for its lock. It is named for its syscall or its interrupt. */
export interface EntryEvent extends Span {
  event: 'entry';
  name: string;
  thread?: string;
  /** The ways that it took, such as `fallback` and `fastpath`. */
  paths: string[];
  /** An entry that ran on another core has two events: its visit, with `ranOn`, and its run there, with `forCore`. */
  ranOn?: number;
  forCore?: number;
}

/** The time for which a lock was held. */
export interface HoldEvent extends Span {
  event: 'hold';
  name: string;
}

export interface CommitEvent extends Span {
  event: 'commit';
}

export interface AbortEvent extends Span {
  event: 'abort';
  cause: AbortCause;
  status: number;
  /** For a conflict or a capacity abort: the line's address, and the objects in it. */
  line?: number;
  objects?: string[];
  /** For a conflict: who asked for which field, and the fields of that line which this transaction had used. */
  otherCore?: number;
  otherField?: string;
  ownFields?: string[];
  falseSharing?: boolean;
}

/** It starts when it is sent, and ends when it arrives. */
export interface IpiEvent extends Span {
  event: 'ipi';
  name: string;
  to: number;
}

export type TraceEvent = ActivityEvent | EntryEvent | HoldEvent | CommitEvent | AbortEvent | IpiEvent;

export interface TraceHeader extends Omit<Row, 'valid' | 'violation' | 'metrics'> {
  formatVersion: 1;
  version: string;
  command: string;
  gigahertz: number;
}

export interface TraceFooter extends Pick<Row, 'valid' | 'violation'> {
  events: number;
  /** When recording stopped at its limit. Null if it went on to the end of the run. */
  cutAt: number | null;
  /** When the warm-up ended, and when the last measured operation did. Null if that never happened. */
  measuredFrom: number | null;
  measuredTo: number | null;
}

/** Takes a trace piece by piece, so that none of it need be kept. */
export interface TraceWriter {
  begin(header: TraceHeader): void;
  event(event: TraceEvent): void;
  end(footer: TraceFooter): void;
}
