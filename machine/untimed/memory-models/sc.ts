import type { MemoryModelDefinition } from '../machine.ts';
import { BufferedMemory } from './buffered-memory.ts';
import { Precedes } from './memory-model.ts';

/** Sequential consistency: every store reaches memory at once. */
export const sc: MemoryModelDefinition<'sc'> = {
  name: 'sc',
  buffersStores: false,
  reordersStores: false,
  reordersLoads: false,
  ordersReleases: true,
  keepsOnlyStores: true,
  blindSpot: 'any reordering of loads or stores',
  precedes: () => Precedes.Everything,
  afterAtomic: () => Precedes.Everything,
  createMemory: (machine) => new BufferedMemory(machine),
};
