import type { MachineConfig } from '../config.ts';
import { withLatencies } from './from-latencies.ts';
import { skylake } from './skylake.ts';

/** Its cores are Skylake's, and so are the kernel's costs. */
export const xeon: MachineConfig = {
  // The medians of nviennot/core-to-core-latency's matrix for this machine.
  ...withLatencies(skylake, 3, {
    cores: 48,
    withinCluster: 46.5,
    siblings: { threadsPerCore: 2, cores: 48, latency: 7.7 },
    sockets: { cores: 24, latency: 133 },
  }),
  name: 'xeon',
  description: 'Two Intel Xeon Platinum 8275CL: 48 cores and 96 threads at 3 GHz, with RTM',
  // The size is Intel's. The latencies are assumed: the mesh is about twice as slow as a desktop's ring.
  lastLevel: { bytes: 35.75 * 1024 * 1024, ways: 11, latency: 70 },
  memoryLatency: 270,
};
