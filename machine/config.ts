/** Work that is not modelled access by access, in cycles. */
export interface Costs {
  /** From user mode to the kernel's first instruction. */
  trap: number;
  /** From the kernel's last instruction to user mode. */
  userReturn: number;
  /** What an interrupt costs on top of `trap`. */
  interrupt: number;
  /** What the return to an interrupted thread costs on top of `userReturn`, since all its registers come back. */
  interruptReturn: number;
  addressSpaceSwitch: number;
  /** The straight-line computation of a short path through the kernel. */
  fastpath: number;
  /** The same for the general path, when it runs the scheduler to choose a thread and switch to it. */
  slowpath: number;
  /** Writing to the interrupt controller. */
  sendIpi: number;
  /** How far a busy-wait on the cycle counter overshoots. */
  delayLoop: number;
}

export type CostName = keyof Costs;

/** As a record, so that the compiler notices a name that is missing. */
const COSTS: Record<CostName, true> = {
  trap: true,
  userReturn: true,
  interrupt: true,
  interruptReturn: true,
  addressSpaceSwitch: true,
  fastpath: true,
  slowpath: true,
  sendIpi: true,
  delayLoop: true,
};

export const COST_NAMES = Object.keys(COSTS) as readonly CostName[];

export interface InterconnectConfig {
  /** A bus serves one request at a time for the whole machine; a directory, one at a time for each line. */
  kind: 'bus' | 'directory';
  /** The part of every miss that passes before any other core is affected. The latencies include it. */
  reach: number;
  /** Taking a line from the core that owns it, or invalidating other cores' copies. */
  transfer: number;
  /** Reading a line of which other cores hold clean copies. */
  sharedRead: number;
  coresPerSocket: number;
  /** Added for each link between the two sockets involved. */
  hop: number;
  /** After a line has arrived for writing, no other request for it is served for this long, on average. */
  hold: number;
  /** How many lines it can take from their holders in 1,000 cycles, for each core that it has. 0 is no limit. */
  bandwidth: number;
  /** Whether each cluster serves reads of its own clean copies, side by side with the others. */
  localReads: boolean;
  /** Whether a core with a store buffer can have several stores' lines on their way at once. */
  overlapsStores: boolean;
  /** Each request takes up to this much longer, at random, so that cores cannot lock into phase. */
  jitter: number;
}

/** Where a run's threads go: one to a core with siblings last, siblings first, or round the sockets. */
export const PINNINGS = ['cores', 'compact', 'scatter'] as const;

/** A core of a machine whose latencies were measured. */
export interface MeasuredCore {
  threads: number;
  cluster: number;
  socket: number;
  /** What a miss adds to reach each of the cores before this one. It is below 0 for a near one. */
  distances: number[];
}

/** The levels below the socket. */
export interface TopologyConfig {
  /** Hardware threads, or siblings, on one core. A hybrid processor has them only on its first `coresWithSiblings`. */
  threadsPerCore: number;
  coresWithSiblings: number;
  /** Takes the place of `reach` and `jitter` where a sibling has the line. With 0, nothing does. */
  siblingReach: number;
  /** What a line takes to pass between siblings, once its turn has come. */
  siblingTransfer: number;
  /** Cores that share a last-level cache, such as a chiplet's, and what a miss adds to reach another cluster. */
  coresPerCluster: number;
  clusterHop: number;
  /** Where there is this list, it gives the machine's shape and distances, in place of the regular sizes and hops. */
  measured?: MeasuredCore[];
}

/** A machine. All times are in cycles unless the name says otherwise. */
export interface MachineConfig {
  name: string;
  description: string;
  gigahertz: number;
  /** How many cores the real machine has. A run may use more. */
  cores: number;
  lineBytes: number;
  l1: { bytes: number; ways: number; load: number; store: number; storeBuffer: boolean };
  /** With 0 bytes, there is no shared cache. */
  lastLevel: { bytes: number; ways: number; latency: number };
  memoryLatency: number;
  interconnect: InterconnectConfig;
  topology: TopologyConfig;
  pin: (typeof PINNINGS)[number];
  instructions: {
    /** A locked instruction on a line that the core already owns. */
    atomic: number;
    fence: number;
    /** An acquire or release fence. */
    orderingFence: number;
    pause: number;
    /** Refilling the pipeline on leaving a spin loop that has gone round. */
    spinExit: number;
    /** A benchmark's delay loop runs up to this share longer or shorter than it should. */
    loopNoise: number;
  };
  costs: Costs;
  interrupts: { ipiLatency: number; tickMicroseconds: number };
  rtm: {
    available: boolean;
    begin: number;
    commit: number;
    abort: number;
    readLines: number;
    maxDepth: number;
    /** Every transaction aborts at once with status 0, as on processors whose microcode has switched RTM off. */
    alwaysAbort: boolean;
  };
}

export const MAX_CORES = 1024;

/** Every core alike, with no siblings. */
export const FLAT: TopologyConfig = {
  threadsPerCore: 1,
  coresWithSiblings: MAX_CORES,
  siblingReach: 0,
  siblingTransfer: 1,
  coresPerCluster: MAX_CORES,
  clusterHop: 0,
};

/** Half the last level, or L1 if there is none: the low end of what Cai et al. (ISMM 2021) and Dice et al. measured. */
export function readLinesOf({
  l1,
  lastLevel,
  lineBytes,
}: Pick<MachineConfig, 'l1' | 'lastLevel' | 'lineBytes'>): number {
  return Math.ceil(Math.max(lastLevel.bytes / 2, l1.bytes) / lineBytes);
}

export const tickCycles = ({ interrupts, gigahertz }: MachineConfig): number =>
  Math.ceil(interrupts.tickMicroseconds * gigahertz * 1000);
