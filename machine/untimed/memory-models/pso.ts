import { Op } from '../../operations.ts';
import type { MemoryModelDefinition } from '../machine.ts';
import { BufferedMemory, isRelease } from './buffered-memory.ts';
import { Precedes } from './memory-model.ts';

/** Partial store order: stores to different words may pass each other. */
export const pso: MemoryModelDefinition<'pso'> = {
  name: 'pso',
  buffersStores: true,
  reordersStores: true,
  reordersLoads: false,
  ordersReleases: false,
  keepsOnlyStores: true,
  blindSpot:
    'reordered loads, or stores that pass an earlier load or atomic, as on Arm; reordering between the parts of one word',
  precedes: ({ op }) => (op === Op.Store ? Precedes.Nothing : Precedes.Everything),
  afterAtomic: (earlier, atomic) =>
    earlier === Precedes.Nothing && !isRelease(atomic) ? earlier : Precedes.Everything,
  createMemory: (machine) => new BufferedMemory(machine),
};
