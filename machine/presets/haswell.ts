import { MAX_DEPTH } from '../../htm/rules.ts';
import { FLAT, type MachineConfig, readLinesOf } from '../config.ts';

const caches = {
  lineBytes: 64,
  // Sizes and latencies: 7-cpu.com. A store retires into the store buffer, and is assumed to take one cycle.
  l1: { bytes: 32 * 1024, ways: 8, load: 4, store: 1, storeBuffer: true },
  lastLevel: { bytes: 8 * 1024 * 1024, ways: 16, latency: 36 },
};

export const haswell: MachineConfig = {
  name: 'haswell',
  description: 'Intel Core i7-4770: 4 cores at 3.4 GHz, with RTM',
  gigahertz: 3.4,
  cores: 4,
  ...caches,
  // 7-cpu.com: the last level plus 57 ns.
  memoryLatency: 230,
  interconnect: {
    kind: 'directory',
    // Assumed: a request gets to another core about when the last level would have answered.
    reach: 35,
    // nviennot/core-to-core-latency: 21 ns, or 71 cycles. In that ping-pong the next request is always waiting, so the
    // figure leaves out `reach`.
    transfer: 35 + 71,
    // Clean lines come from the last level.
    sharedRead: 36,
    coresPerSocket: 1024,
    hop: 0,
    // These three are left off. They go with constants that are fitted to lock timings: see from-latencies.ts.
    hold: 0,
    localReads: false,
    overlapsStores: false,
    // Fitted to a multicore result: safetyfast's transactions on 256 and 16,384 bins.
    bandwidth: 7,
    // Assumed. With much less, two cores with constant delays fall into step.
    jitter: 16,
  },
  topology: FLAT,
  pin: 'cores',
  instructions: {
    // These three: InstLatx64.
    atomic: 19,
    fence: 33,
    pause: 9,
    // x86 keeps this order anyway.
    orderingFence: 0,
    // Assumed: a mispredicted branch.
    spinExit: 15,
    // Assumed: about the least with which a few cores on constant delays do not settle into one rhythm.
    loopNoise: 0.1,
  },
  costs: {
    // sel4bench's null syscall, 133, split in two.
    trap: 67,
    userReturn: 66,
    // With those two, an IPI costs its receiver 1,212 (Kaffes et al., NSDI 2019). How much of that comes before the
    // handler is fitted to sel4bench's interrupt latencies.
    interrupt: 850,
    interruptReturn: 1212 - 133 - 850,
    // sel4bench on one core: half the round trip's difference between two address spaces and one.
    addressSpaceSwitch: 159,
    // Fitted to sel4bench's one-core round trips, with empty and with 10-word messages.
    fastpath: 44,
    slowpath: 207,
    // Kaffes et al.
    sendIpi: 298,
    // Fitted to sel4bench's one-core throughput with a delay of 500.
    delayLoop: 187,
  },
  // Kaffes et al.: an IPI takes 1,993 in all. The tick is seL4's default.
  interrupts: { ipiLatency: 1993 - 1212, tickMicroseconds: 2000 },
  rtm: {
    available: true,
    // mtak-/swym issue 8: about 35 for an empty transaction, split in two, and about 145 to begin and abort.
    begin: 18,
    commit: 17,
    abort: 127,
    readLines: readLinesOf(caches),
    // As commonly reported.
    maxDepth: MAX_DEPTH,
    alwaysAbort: false,
  },
};
