import { FLAT, type MachineConfig } from '../config.ts';
import { haswell } from './haswell.ts';

/**
 * The machine of Boyd-Wickizer et al. (2012). Its component costs were not published, so the local ones are those that
 * David, Guerraoui and Trigonakis (SOSP 2013) measured on a later 48-core Opteron.
 */
export const opteron48: MachineConfig = {
  name: 'opteron48',
  description: 'Eight six-core AMD Opterons at 2.4 GHz, with a directory and latency by distance',
  gigahertz: 2.4,
  cores: 48,
  lineBytes: 64,
  // Latencies: David et al. The geometry is the Opteron's.
  l1: { bytes: 64 * 1024, ways: 2, load: 3, store: 1, storeBuffer: false },
  // 5 MiB, to the nearest whole set below.
  lastLevel: { bytes: 1706 * 48 * 64, ways: 48, latency: 40 },
  memoryLatency: 136,
  interconnect: {
    kind: 'directory',
    // Assumed: about when the last level would have answered.
    reach: 39,
    // One value for both, fitted to multicore results: the ticket lock's peaks and contended rates in Boyd-Wickizer
    // et al. It is far above what David et al. measured, on a later part.
    transfer: 420,
    sharedRead: 420,
    coresPerSocket: 6,
    // David et al.: a store to a shared line takes 246 at no hops and 296 at two. Their other operations pay about 85 a
    // hop. This one was picked for a multicore result: the queue locks are flat from 6 cores to 48.
    hop: 25,
    hold: 0,
    localReads: false,
    overlapsStores: false,
    // Every transfer probes every socket. Fitted to a multicore result: sharing against messages in Baumann et al.
    // (SOSP 2009), on four sockets of the same generation.
    bandwidth: 0.12,
    // Assumed. With much less, two cores with constant delays fall into step.
    jitter: 48,
  },
  topology: FLAT,
  pin: 'cores',
  // David et al.: an atomic takes about 25 more than a store. The rest are Haswell's. Its other
  // constants were fitted with no noise and no store buffer.
  instructions: { ...haswell.instructions, atomic: 25, loopNoise: 0 },
  // No kernel timings were published for this machine, so Haswell's stand in.
  costs: haswell.costs,
  interrupts: haswell.interrupts,
  rtm: { ...haswell.rtm, available: false },
};
