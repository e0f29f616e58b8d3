import { Op } from '../../operations.ts';
import type { MemoryModelDefinition } from '../machine.ts';
import { BufferedMemory } from './buffered-memory.ts';
import { Precedes } from './memory-model.ts';

/** Total store order, as on x86: stores wait in a buffer, and leave it in order. */
export const tso: MemoryModelDefinition<'tso'> = {
  name: 'tso',
  buffersStores: true,
  reordersStores: false,
  reordersLoads: false,
  ordersReleases: false,
  keepsOnlyStores: true,
  blindSpot: 'reordered loads, or stores that pass each other, as on Arm',
  precedes: ({ op }) => (op === Op.Store ? Precedes.Writes : Precedes.Everything),
  afterAtomic: () => Precedes.Everything,
  createMemory: (machine) => new BufferedMemory(machine),
};
