import type { Random } from '../../support/random.ts';
import type { MachineConfig } from '../config.ts';
import type { Place } from '../topology.ts';
import { type Coherence, Supplier } from './coherence.ts';
import { NOBODY } from './core-sets.ts';

interface Requester {
  readonly id: number;
  readonly missWrites: boolean;
  readonly random: Random;
  readonly rtm: { readonly depth: number };
}

/**
 * Decides when each request is served and how long that takes. Requests wait first come, first served: in one queue on
 * a bus, and in a queue for each line at a directory. That difference is all that sets the two apart.
 * Siblings share a cache, so when one has fetched a line, the other's request for it goes to the front.
 */
export class Interconnect {
  /** When the queue of the latest request that was served can serve another. */
  freeFrom = 0;
  private readonly isBus: boolean;
  private readonly freeAt: Float64Array;
  /** The queues, as lists of cores. A core has at most one request outstanding. */
  private readonly lastInQueue: Int16Array;
  private readonly nextInQueue: Int16Array;
  /** With `localReads`: for each line, until when each cluster is busy with reads of it. */
  private readonly readsUntil = new Map<number, number[]>();
  /** The bandwidth: transfers of any lines begin at least this far apart. */
  private readonly transferInterval: number;
  private nextTransferAt = 0;
  private readonly latencies: number[] = [];

  constructor(
    private readonly config: MachineConfig,
    places: readonly Place[],
    lines: number,
  ) {
    const { bandwidth } = config.interconnect;
    // Cores that a run adds to the real machine bring their share.
    const cores = Math.max(config.cores, ...places.map(({ core }) => core + 1));
    this.transferInterval = bandwidth === 0 ? 0 : Math.round(1000 / (bandwidth * cores));
    this.isBus = config.interconnect.kind === 'bus';
    this.freeAt = new Float64Array(this.isBus ? 1 : lines);
    this.lastInQueue = new Int16Array(this.freeAt.length).fill(NOBODY);
    this.nextInQueue = new Int16Array(places.length).fill(NOBODY);
    this.latencies[Supplier.Memory] = config.memoryLatency;
    this.latencies[Supplier.LastLevel] = config.lastLevel.latency;
    this.latencies[Supplier.Sharers] = config.interconnect.sharedRead;
    this.latencies[Supplier.OtherCore] = config.interconnect.transfer;
  }

  /** Queues a request. Returns when it will be served, or infinity if that depends on requests ahead of it. */
  join(core: number, line: number, now: number): number {
    const queue = this.isBus ? 0 : line;
    const last = this.lastInQueue[queue];
    this.lastInQueue[queue] = core;
    if (last === NOBODY) return Math.max(now, this.freeAt[queue]);
    this.nextInQueue[last] = core;
    return Infinity;
  }

  /** When a request that is served now gets its line. It sets `freeFrom`. */
  serve(now: number, requester: Requester, line: number, coherence: Coherence): number {
    const { id, missWrites } = requester;
    const { supplier, distance, peer } = coherence;
    const { topology, interconnect } = this.config;
    // Siblings share a cache, so the rest of the machine sees nothing of this.
    if (supplier === Supplier.Sibling) {
      this.freeFrom = now;
      return now + topology.siblingTransfer;
    }
    const service = Math.max(1, this.latencies[supplier] - interconnect.reach + distance);
    const reads = interconnect.localReads ? this.readsUntil.get(line) : undefined;
    if (interconnect.localReads && supplier === Supplier.Sharers && coherence.shareCluster(id, peer)) {
      const until = reads ?? [];
      const { cluster } = coherence.places[id];
      this.readsUntil.set(line, until);
      this.freeFrom = now;
      until[cluster] = Math.max(now, until[cluster] ?? 0) + service;
      return until[cluster];
    }
    let begins = now;
    if (supplier === Supplier.OtherCore) {
      begins = Math.max(now, this.nextTransferAt);
      this.nextTransferAt = begins + this.transferInterval;
    }
    // A write waits for the reads that the clusters are serving.
    if (missWrites && reads) begins = reads.reduce((latest, time) => Math.max(latest, time), begins);
    const arrives = begins + service;
    this.freeFrom = arrives + (missWrites ? this.holdFor(requester) : 0);
    return arrives;
  }

  /** How long a core keeps a line that it got for writing. In a transaction, that is at least as long as a commit takes. */
  private holdFor({ random, rtm }: Requester): number {
    const { hold } = this.config.interconnect;
    const drawn = hold > 0 ? random.below(2 * hold + 1) : 0;
    return rtm.depth > 0 ? Math.max(drawn, this.config.rtm.commit) : drawn;
  }

  /** Takes the served request off its queue, which stays busy until `freeFrom`. Returns the next core in it. */
  leave(core: number, line: number, goesFirst?: (waiter: number) => boolean): number {
    const { nextInQueue, lastInQueue } = this;
    const queue = this.isBus ? 0 : line;
    const next = nextInQueue[core];
    this.freeAt[queue] = this.freeFrom;
    nextInQueue[core] = NOBODY;
    if (next === NOBODY) lastInQueue[queue] = NOBODY;
    if (!goesFirst || next === NOBODY || goesFirst(next)) return next;
    for (let before = next; nextInQueue[before] !== NOBODY; before = nextInQueue[before]) {
      const waiter = nextInQueue[before];
      if (!goesFirst(waiter)) continue;
      if (lastInQueue[queue] === waiter) lastInQueue[queue] = before;
      nextInQueue[before] = nextInQueue[waiter];
      nextInQueue[waiter] = next;
      return waiter;
    }
    return next;
  }
}
