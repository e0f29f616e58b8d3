import { conflicts, type Effect, effectOf, type RtmEvent } from './rules.ts';
import { type AbortCause, statusWord } from './status.ts';
import { WordTable } from './word-table.ts';

export interface RtmLimits {
  /** How many lines a transaction may touch. The tighter limit on written lines is the L1 cache's business. */
  readonly readLines: number;
  readonly maxDepth: number;
}

const WRITTEN = 1;

/** A transaction's read set, write set and buffered stores, with the hardware's limits on them. */
export class Transaction {
  /** Nesting is flattened: only the count is kept. 0 outside a transaction. */
  depth = 0;
  /** The read and write sets, by line. */
  readonly lines = new WordTable();
  /** Stores that no other core can see yet, by address. */
  readonly writes = new WordTable();

  constructor(private readonly limits: RtmLimits) {}

  effectOf(event: RtmEvent | undefined): Effect {
    return effectOf(event, this.depth, this.limits.maxDepth);
  }

  /** Discards everything and returns the status word. */
  abort(cause: AbortCause, code = 0): number {
    const status = statusWord(cause, this.depth, code);
    this.clear();
    return status;
  }

  clear(): void {
    this.depth = 0;
    this.lines.clear();
    this.writes.clear();
  }

  /** Adds a line to the read or write set. False if that is one line too many. */
  track(line: number, write: boolean): boolean {
    const index = this.lines.ensure(line);
    if (write) this.lines.setAt(index, WRITTEN);
    return this.lines.size <= this.limits.readLines;
  }

  /** The transaction's own latest store to the address, or else what memory holds. */
  read(address: number, inMemory: number): number {
    const index = this.writes.indexOf(address);
    return index < 0 ? inMemory : this.writes.valueAt(index);
  }

  write(address: number, value: number): void {
    this.writes.setAt(this.writes.ensure(address), value);
  }

  conflictsWith(line: number, otherWrites: boolean): boolean {
    const index = this.lines.indexOf(line);
    return index >= 0 && conflicts(this.lines.valueAt(index) === WRITTEN, otherWrites);
  }

  /** A buffered store lives in the L1 cache, so evicting such a line is a capacity abort. Lines that were read may go. */
  hasWritten(line: number): boolean {
    return this.conflictsWith(line, false);
  }
}
