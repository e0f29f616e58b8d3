import type { MachineConfig } from '../config.ts';
import { withLatencies } from './from-latencies.ts';
import { haswell } from './haswell.ts';

/** No kernel timings or instruction costs were at hand for this machine, so Haswell's stand in. */
export const graviton2: MachineConfig = {
  // The median of nviennot/core-to-core-latency's matrix for this machine.
  ...withLatencies(haswell, 2.5, { cores: 64, withinCluster: 47 }),
  name: 'graviton2',
  description: 'AWS Graviton 2: 64 Arm Neoverse N1 cores at 2.5 GHz, without RTM',
  // The sizes are AWS's. The latencies are assumed.
  l1: { ...haswell.l1, bytes: 64 * 1024, ways: 4 },
  lastLevel: { bytes: 32 * 1024 * 1024, ways: 16, latency: 80 },
  memoryLatency: 280,
  // Arm's YIELD does nothing on a core with one thread.
  instructions: { ...haswell.instructions, pause: 1 },
  rtm: { ...haswell.rtm, available: false },
};
