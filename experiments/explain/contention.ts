import { MAX_CORES } from '../../machine/config.ts';
import type { Memory } from '../../machine/memory.ts';
import type { AbortRecord, Observer } from '../../machine/timed/observer.ts';
import { lineOf } from './cache-lines.ts';
import { sharingBetween, SharingTracker, type WordUse } from './sharing.ts';

export interface HotField {
  /** As in `endpoint#3.head`. */
  name: string;
  /** In bytes from the start of the line. */
  offset: number;
  reads: number;
  writes: number;
  cores: number[];
}

export interface HotLine {
  address: number;
  /** The objects in the line that were used. */
  objects: string[];
  cores: number[];
  /** Misses in which another core had the line. */
  transfers: number;
  /** How long those misses took, queueing included. */
  stallCycles: number;
  /** Transactions that a conflict on this line aborted. */
  aborts: number;
  sharing: 'true' | 'false' | 'mixed';
  fields: HotField[];
}

/** The totals cover every line that was written, and `lines` holds those with the most stall cycles. */
export interface Contention {
  transfers: number;
  stallCycles: number;
  aborts: number;
  lines: HotLine[];
}

interface Traffic {
  readonly address: number;
  transfers: number;
  stallCycles: number;
  aborts: number;
  /** Transfers by the pair of cores involved. */
  readonly pairs: Map<number, number>;
}

const HOT_LINES = 8;
/** A line is called mixed when the rarer kind of sharing causes more than this share of its transfers. */
const MIXED_ABOVE = 0.1;

const ascending = (cores: Iterable<number>): number[] => [...new Set(cores)].sort((a, b) => a - b);

/** Watches the measured window for cache lines that move between cores, in the manner of `perf c2c`. */
export class ContentionObserver implements Observer {
  private readonly tracker: SharingTracker;
  private readonly traffic = new Map<number, Traffic>();
  private measuring = false;

  constructor(private readonly memory: Memory) {
    this.tracker = new SharingTracker(memory);
  }

  window(open: boolean): void {
    this.measuring = open;
  }

  access(core: number, time: number, address: number, write: boolean): void {
    if (this.measuring) this.tracker.record(core, time, address, write);
  }

  miss(core: number, _time: number, address: number, _write: boolean, from: number | undefined, cycles: number): void {
    if (!this.measuring || from === undefined) return;
    const traffic = this.trafficAt(address);
    const pair = core * MAX_CORES + from;
    traffic.transfers++;
    traffic.stallCycles += cycles;
    traffic.pairs.set(pair, (traffic.pairs.get(pair) ?? 0) + 1);
  }

  transaction(_core: number, _begin: number, _end: number, abort?: AbortRecord): void {
    if (this.measuring && abort?.cause === 'conflict') this.trafficAt(abort.address ?? 0).aborts++;
  }

  summarise(): Contention {
    const written = [...this.traffic.values()]
      .filter(({ address }) => this.tracker.wordsNear(address).some(({ writes }) => writes > 0))
      .sort((a, b) => b.stallCycles - a.stallCycles || a.address - b.address);
    const total = (key: 'transfers' | 'stallCycles' | 'aborts'): number =>
      written.reduce((sum, traffic) => sum + traffic[key], 0);
    return {
      transfers: total('transfers'),
      stallCycles: total('stallCycles'),
      aborts: total('aborts'),
      lines: written.slice(0, HOT_LINES).map((traffic) => this.describe(traffic)),
    };
  }

  private trafficAt(word: number): Traffic {
    const address = lineOf(this.memory, word);
    let traffic = this.traffic.get(address);
    if (!traffic) {
      traffic = { address, transfers: 0, stallCycles: 0, aborts: 0, pairs: new Map() };
      this.traffic.set(address, traffic);
    }
    return traffic;
  }

  private describe({ pairs, ...traffic }: Traffic): HotLine {
    const words = this.tracker.wordsNear(traffic.address);
    const fields = words.map(({ address, reads, writes, cores }) => ({
      name: this.memory.describe(address),
      offset: address - traffic.address,
      reads,
      writes,
      cores: ascending(cores.keys()),
    }));
    return {
      ...traffic,
      objects: this.tracker.objectsNear(traffic.address),
      cores: ascending(fields.flatMap(({ cores }) => cores)),
      sharing: kindOfSharing(words, pairs),
      fields,
    };
  }
}

function kindOfSharing(words: readonly WordUse[], pairs: Traffic['pairs']): HotLine['sharing'] {
  const transfers = { true: 0, false: 0 };
  for (const [pair, count] of pairs) {
    const kind = sharingBetween(words, Math.floor(pair / MAX_CORES), pair % MAX_CORES);
    if (kind) transfers[kind] += count;
  }
  if (Math.min(transfers.true, transfers.false) > MIXED_ABOVE * (transfers.true + transfers.false)) return 'mixed';
  return transfers.false > transfers.true ? 'false' : 'true';
}
