import type { MemoryModelRules } from './memory-model.ts';

/** Partial store order: stores to different words may pass each other. */
export const pso: MemoryModelRules<'pso'> = {
  name: 'pso',
  buffersStores: true,
  reordersStores: true,
  blindSpot: 'reordered loads, or stores that pass an earlier load or atomic, as on Arm',
};
