import { getOrInsert } from '../../support/maps.ts';
import { combine, type CoreCounters, type Counters } from './counters.ts';
import { Histogram, type Summary } from './histogram.ts';
import type { Observer } from './observer.ts';

/** How many operations to run, over all cores together. */
export interface Quota {
  readonly warmUp: number;
  readonly measured: number;
}

/** What happened between the end of the warm-up and the last measured operation. */
export interface Measured {
  cycles: number;
  operations: number;
  cores: CoreCounters[];
  counts: Record<string, number>;
  histograms: Record<string, Summary>;
}

enum Stage {
  WarmingUp,
  Measuring,
  Draining,
}

const sortedByKey = <Value>(entries: [string, Value][]): Record<string, Value> =>
  Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));

/**
 * The measured window. All cores keep going until it closes, so contention is the same throughout and an unfair lock
 * shows as unequal counts. Without a quota it covers the whole run.
 */
export class Measurement {
  /** When the window next opens or closes. The engine calls `crossBoundary` then. */
  boundary = Infinity;
  lastOperationAt = 0;
  private stage = Stage.WarmingUp;
  private remaining: number;
  private openedAt = 0;
  private atOpening: CoreCounters[] = [];
  private closed: Measured | undefined;
  private closedAt = Infinity;
  /** The cores that have ended the operation which they were in when the window closed. */
  private readonly drained = new Set<number>();
  private readonly counts = new Map<string, number>();
  private readonly histograms = new Map<string, Histogram>();

  constructor(
    private readonly counters: readonly Counters[],
    private readonly quota: Quota | undefined,
    /** A boundary lies this far after the operation that set it, where no core can have run ahead. */
    private readonly lag: number,
    private readonly observer: Observer | undefined,
  ) {
    this.remaining = quota?.warmUp ?? 0;
    if (this.remaining === 0) this.boundary = 0;
  }

  get complete(): boolean {
    return !this.quota || this.stage === Stage.Draining || (this.stage === Stage.Measuring && this.remaining <= 0);
  }

  /** The operation that sets a boundary must be reported after all earlier ones. Returns whether the run needs more. */
  completeOperation(core: number, now: number): boolean {
    if (this.stage === Stage.Draining) this.drained.add(core);
    this.lastOperationAt = Math.max(this.lastOperationAt, now);
    this.remaining--;
    if (this.remaining === 0 && this.stage !== Stage.Draining) this.boundary = now + this.lag;
    return this.stage !== Stage.Draining;
  }

  crossBoundary(): void {
    const now = this.boundary;
    this.boundary = Infinity;
    if (this.stage === Stage.WarmingUp) {
      this.openedAt = now;
      this.atOpening = this.counters.map((core) => core.read(now));
      this.remaining = this.quota?.measured ?? Infinity;
    } else {
      this.closed = this.read(now);
      this.closedAt = now;
    }
    this.observer?.window?.(this.stage === Stage.WarmingUp, now);
    this.stage = this.stage === Stage.WarmingUp ? Stage.Measuring : Stage.Draining;
  }

  count(name: string): void {
    if (this.stage === Stage.Measuring) this.counts.set(name, (this.counts.get(name) ?? 0) + 1);
  }

  /** A span that began in the window counts though it ends after it. Otherwise a starved core would leave no trace. */
  sample(name: string, value: number, core: number, now: number): void {
    const isLate = this.stage === Stage.Draining && (now - value >= this.closedAt || this.drained.has(core));
    if (this.stage === Stage.WarmingUp || isLate) return;
    getOrInsert(this.histograms, name, () => new Histogram()).add(value);
  }

  /** The window's figures. If it never closed, they run up to `now`. */
  read(now: number): Measured {
    const histograms = sortedByKey([...this.histograms].map(([name, histogram]) => [name, histogram.summarise()]));
    if (this.closed) return { ...this.closed, histograms };
    const cores = this.counters.map((core, id) => {
      const total = core.read(now);
      return this.stage === Stage.WarmingUp ? total : combine(total, this.atOpening[id], (a, b) => Math.max(0, a - b));
    });
    return {
      cycles: now - this.openedAt,
      operations: cores.reduce((sum, core) => sum + core.operations, 0),
      cores,
      counts: sortedByKey([...this.counts]),
      histograms,
    };
  }
}
