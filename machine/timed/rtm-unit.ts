import { ABORT_CAUSES, type AbortCause } from '../../htm/status.ts';
import { Transaction } from '../../htm/transaction.ts';
import { Violation } from '../violation.ts';
import type { Counters } from './counters.ts';
import type { AbortRecord } from './observer.ts';
import type { TimedMachine } from './machine.ts';

/** One core's RTM unit, joined to its cache and its counters. The methods that take the time return it moved on. */
export class RtmUnit extends Transaction {
  /** An abort that the program has yet to learn of. */
  pendingAbort: AbortRecord | undefined = undefined;
  private began = 0;

  constructor(
    private readonly core: number,
    private readonly counters: Counters,
    private readonly machine: TimedMachine<never>,
  ) {
    super(machine.config.rtm);
  }

  /** At the outermost XBEGIN. */
  open(now: number): number {
    const { name, rtm } = this.machine.config;
    if (!rtm.available) throw new Violation('no-rtm', `ran XBEGIN on ${name}, which has no RTM`);
    this.began = now;
    this.counters.speculate(now);
    return now + rtm.begin;
  }

  /** At the outermost XEND. */
  commit(now: number): number {
    const { writes } = this;
    const { words, config, observer } = this.machine;
    const committed = now + config.rtm.commit;
    for (let index = 0; index < writes.size; index++) words[writes.keyAt(index) >>> 2] = writes.valueAt(index);
    this.clear();
    this.counters.transactions++;
    observer?.transaction?.(this.core, this.began, committed);
    return committed;
  }

  /** Discards the writes, and the lines that held them. */
  rollBack(cause: AbortCause, code: number, address?: number, otherCore?: number): void {
    const { lines } = this;
    for (let index = 0; index < lines.size; index++) {
      if (this.hasWritten(lines.keyAt(index))) this.machine.coherence.drop(this.core, lines.keyAt(index));
    }
    this.pendingAbort = { cause, status: this.abort(cause, code), address, otherCore };
  }

  /** Pays for the pending abort, and books it. */
  recover(now: number): number {
    const { counters, pendingAbort } = this;
    const recovered = now + this.machine.config.rtm.abort;
    this.pendingAbort = undefined;
    counters.transactions++;
    counters.aborts[ABORT_CAUSES.indexOf((pendingAbort as AbortRecord).cause)]++;
    counters.writeOff(recovered);
    this.machine.observer?.transaction?.(this.core, this.began, recovered, pendingAbort);
    return recovered;
  }
}
