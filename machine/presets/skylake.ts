import type { MachineConfig } from '../config.ts';
import { haswell } from './haswell.ts';

/** Where no figure was published for Skylake, Haswell's stands in. Only the bandwidth is fitted to multicore timings. */
export const skylake: MachineConfig = {
  ...haswell,
  name: 'skylake',
  description: 'Intel Core i7-6700: 4 cores at 3.4 GHz, with RTM',
  // nviennot/core-to-core-latency: 20 ns, or 68 cycles, read as for Haswell.
  interconnect: { ...haswell.interconnect, transfer: 35 + 68 },
  // InstLatx64.
  instructions: { ...haswell.instructions, atomic: 18, pause: 140 },
  costs: {
    ...haswell.costs,
    // sel4bench's null syscall, 156, split in two.
    trap: 78,
    userReturn: 78,
    // sel4bench on one core: half the round trip's difference between two address spaces and one.
    addressSpaceSwitch: 160,
    // Fitted to sel4bench's one-core round trips, with empty and with 10-word messages.
    fastpath: 64,
    slowpath: 233,
    // Fitted to sel4bench's one-core throughput with a delay of 500.
    delayLoop: 240,
  },
};
