import { FLAT, type MachineConfig } from '../config.ts';
import { haswell } from './haswell.ts';

/** No component costs were found for this board, so more is assumed or fitted here than for the Intel parts. */
export const sabre: MachineConfig = {
  name: 'sabre',
  description: 'NXP i.MX6 (Arm Cortex-A9): 4 cores at 1 GHz, without RTM',
  gigahertz: 1,
  cores: 4,
  // The i.MX6 Quad's cache geometry. The latencies are assumed.
  lineBytes: 32,
  l1: { bytes: 32 * 1024, ways: 4, load: 4, store: 1, storeBuffer: false },
  lastLevel: { bytes: 1024 * 1024, ways: 16, latency: 40 },
  memoryLatency: 150,
  // Assumed.
  interconnect: {
    kind: 'directory',
    reach: 25,
    transfer: 50,
    sharedRead: 40,
    coresPerSocket: 1024,
    hop: 0,
    hold: 0,
    bandwidth: 0,
    localReads: false,
    overlapsStores: false,
    jitter: 12,
  },
  topology: FLAT,
  pin: 'cores',
  instructions: {
    // Assumed: an exclusive load and store.
    atomic: 12,
    // Every barrier is a DMB. Fitted to the one-core difference between sel4bench's SMP and uniprocessor builds.
    fence: 25,
    orderingFence: 25,
    // Assumed.
    pause: 2,
    // Assumed, as for Haswell.
    spinExit: haswell.instructions.spinExit,
    loopNoise: haswell.instructions.loopNoise,
  },
  costs: {
    // Assumed: no null syscall was published.
    trap: 50,
    userReturn: 50,
    interrupt: 200,
    interruptReturn: 0,
    // sel4bench on one core: a round trip costs the same within an address space as between two.
    addressSpaceSwitch: 0,
    // Fitted to sel4bench's one-core round trips, with empty and with 10-word messages.
    fastpath: 150,
    slowpath: 723,
    // Assumed.
    sendIpi: 50,
    // Fitted to sel4bench's one-core throughput with a delay of 500.
    delayLoop: 207,
  },
  // The latency is assumed. The tick is seL4's default.
  interrupts: { ipiLatency: 500, tickMicroseconds: 2000 },
  rtm: { ...haswell.rtm, available: false },
};
