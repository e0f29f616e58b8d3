import { NOTHING } from '../cpu.ts';
import type { Instruction, Task } from '../instruction.ts';
import { AccessTable } from '../variables/access-table.ts';
import { type Loop, ORIGINS, type Tracker, type Use } from '../variables/tracker.ts';
import type { Core } from './core.ts';

/**
 * Lets cores skip the iterations of plain loops that only poll. It stops an iteration from counting as one if it did
 * anything in JavaScript, and stops all skipping if cores turn out to talk through a variable.
 */
export class LoopTracker implements Tracker {
  readonly lastReading = undefined;
  private readonly written = new AccessTable<true>();
  private readonly polled = new AccessTable<true>();

  constructor(
    /** With false, loops are still followed, since a waiting core must serve remote calls. */
    public maySkip: boolean,
    private readonly activeCore: () => Core,
    private readonly wakePollers: () => void,
  ) {}

  get instruction(): Instruction {
    return this.activeCore().current.instruction;
  }

  get watchesReads(): boolean {
    return this.maySkip && (!this.written.isEmpty || this.activeCore().polling !== undefined);
  }

  read(object: object, use: Use): void {
    if (this.written.overlapping(object, use).length > 0) this.stopSkipping();
    else if (this.activeCore().polling) this.polled.set(object, use, true);
  }

  write(object: object, use: Use): void {
    if (!this.maySkip) return;
    this.activeCore().polling = undefined;
    // Only what set-up has made can be another core's too.
    if (!ORIGINS.has(object)) return;
    this.written.set(object, use, true);
    if (this.polled.overlapping(object, use).length > 0) this.stopSkipping();
  }

  callsOut(): void {
    this.activeCore().polling = undefined;
  }

  bypassesCpu(): void {
    this.stopSkipping();
  }

  iterate(loop: Loop, state: unknown[], others: unknown[]): Task {
    if (!this.maySkip || loop.iterations === 1) return NOTHING;
    return this.activeCore().repeatsIteration(loop, others.length > 0 ? state.concat(others) : state)
      ? this.instruction.iterate(0, 0)
      : NOTHING;
  }

  private stopSkipping(): void {
    if (this.maySkip) this.wakePollers();
    this.maySkip = false;
  }
}
