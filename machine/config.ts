/** Work that is not modelled access by access, in cycles. */
export interface Costs {
  /** From user mode to the kernel's first instruction. */
  trap: number;
  /** From the kernel's last instruction to user mode. */
  userReturn: number;
  /** What an interrupt costs on top of `trap`. */
  interrupt: number;
  addressSpaceSwitch: number;
  /** The straight-line computation of a short path through the kernel. */
  fastpath: number;
  /** The same for the general path: saving registers, decoding, and the full scheduler. */
  slowpath: number;
  /** Writing to the interrupt controller. */
  sendIpi: number;
  /** How far a busy-wait on the cycle counter overshoots. */
  delayLoop: number;
}

export type CostName = keyof Costs;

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
  /** Each request takes up to this much longer, at random, so that cores cannot lock into phase. */
  jitter: number;
}

/** A machine. All times are in cycles unless the name says otherwise. */
export interface MachineConfig {
  name: string;
  description: string;
  gigahertz: number;
  /** How many cores the real machine has. A run may use more. */
  cores: number;
  lineBytes: number;
  l1: { bytes: number; ways: number; load: number; store: number };
  /** With 0 bytes, there is no shared cache. */
  lastLevel: { bytes: number; ways: number; latency: number };
  memoryLatency: number;
  interconnect: InterconnectConfig;
  instructions: {
    /** A locked instruction on a line that the core already owns. */
    atomic: number;
    fence: number;
    /** An acquire or release fence. */
    orderingFence: number;
    pause: number;
    /** Refilling the pipeline on leaving a spin loop that has gone round. */
    spinExit: number;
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

export const tickCycles = ({ interrupts, gigahertz }: MachineConfig): number =>
  Math.ceil(interrupts.tickMicroseconds * gigahertz * 1000);
