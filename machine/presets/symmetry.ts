import { FLAT, type MachineConfig } from '../config.ts';
import { haswell } from './haswell.ts';

// Fitted to a multicore result: Anderson's overheads under contention. Every kind of miss is assumed to take as long.
const BUS_CYCLES = 10;

/** Bus timings were not found. Expect the order of locks and the crossovers to match the papers, not the seconds. */
export const symmetry: MachineConfig = {
  name: 'symmetry',
  description: 'Sequent Symmetry: twenty 80386 processors at 16 MHz on one snooping bus',
  gigahertz: 0.016,
  cores: 20,
  // The cache's size is the machine's; its geometry is assumed. So are its access times, which include the
  // instructions around each access: the model charges nothing else for those, and on an 80386 they are not free.
  lineBytes: 16,
  l1: { bytes: 64 * 1024, ways: 2, load: 8, store: 6, storeBuffer: false },
  lastLevel: { bytes: 0, ways: 1, latency: 0 },
  memoryLatency: BUS_CYCLES,
  // The reach and the jitter are assumed.
  interconnect: {
    kind: 'bus',
    reach: 4,
    transfer: BUS_CYCLES,
    sharedRead: BUS_CYCLES,
    coresPerSocket: 1024,
    hop: 0,
    hold: 0,
    bandwidth: 0,
    localReads: false,
    overlapsStores: false,
    jitter: 3,
  },
  topology: FLAT,
  pin: 'cores',
  // Assumed. The 80386 has no store buffer to drain.
  instructions: { atomic: 16, fence: 0, orderingFence: 0, pause: 8, spinExit: 3, loopNoise: 0 },
  // No kernel timings were published for this machine, so Haswell's stand in.
  costs: haswell.costs,
  interrupts: haswell.interrupts,
  rtm: { ...haswell.rtm, available: false },
};
