import { type MachineConfig, readLinesOf } from '../config.ts';
import { withLatencies } from './from-latencies.ts';
import { skylake } from './skylake.ts';

// The size is Intel's. The latency is assumed: the mesh is about twice as slow as a desktop's ring.
const lastLevel = { bytes: 35.75 * 1024 * 1024, ways: 11, latency: 70 };

// The medians of nviennot/core-to-core-latency's matrix for this machine.
const calibrated = withLatencies(skylake, 3, {
  cores: 48,
  withinCluster: 46.5,
  siblings: { threadsPerCore: 2, cores: 48, latency: 7.7 },
  sockets: { cores: 24, latency: 133 },
});

/** Its cores are Skylake's, and so are the kernel's costs. */
export const xeon: MachineConfig = {
  ...calibrated,
  name: 'xeon',
  description: 'Two Intel Xeon Platinum 8275CL: 48 cores and 96 threads at 3 GHz, with RTM',
  // This machine's own lock timings fit a little better without.
  interconnect: { ...calibrated.interconnect, overlapsStores: false },
  lastLevel,
  // Assumed.
  memoryLatency: 270,
  rtm: { ...skylake.rtm, readLines: readLinesOf({ ...skylake, lastLevel }) },
};
