import type { MachineConfig } from '../config.ts';
import { NOBODY, Supplier } from './coherence.ts';

const MAX_HOPS = 2;

/**
 * Decides when each request is served and how long that takes. Requests wait first come, first served: in one queue on
 * a bus, and in a queue for each line at a directory. That difference is all that sets the two apart.
 */
export class Interconnect {
  private readonly isBus: boolean;
  private readonly freeAt: Float64Array;
  /** The queues, as lists of cores. A core has at most one request outstanding. */
  private readonly lastInQueue: Int16Array;
  private readonly nextInQueue: Int16Array;
  private readonly latencies: number[] = [];

  constructor(
    private readonly config: MachineConfig,
    cores: number,
    lines: number,
  ) {
    this.isBus = config.interconnect.kind === 'bus';
    this.freeAt = new Float64Array(this.isBus ? 1 : lines);
    this.lastInQueue = new Int16Array(this.freeAt.length).fill(NOBODY);
    this.nextInQueue = new Int16Array(cores).fill(NOBODY);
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

  /** How long a request that is being served keeps its queue busy. */
  serviceTime(core: number, supplier: Supplier, peer: number): number {
    const { reach, hop } = this.config.interconnect;
    return (
      Math.max(1, this.latencies[supplier] - reach) + (peer === NOBODY || hop === 0 ? 0 : hop * this.hops(core, peer))
    );
  }

  /** Takes the served request off its queue, which stays busy until `until`. Returns the next core in it. */
  leave(core: number, line: number, until: number): number {
    const queue = this.isBus ? 0 : line;
    const next = this.nextInQueue[core];
    this.freeAt[queue] = until;
    this.nextInQueue[core] = NOBODY;
    if (next === NOBODY) this.lastInQueue[queue] = NOBODY;
    return next;
  }

  /** Sockets whose numbers differ in one bit are neighbours, and the others are two links apart. */
  private hops(core: number, peer: number): number {
    const { coresPerSocket } = this.config.interconnect;
    const difference = Math.floor(core / coresPerSocket) ^ Math.floor(peer / coresPerSocket);
    if (difference === 0) return 0;
    return (difference & (difference - 1)) === 0 ? 1 : MAX_HOPS;
  }
}
