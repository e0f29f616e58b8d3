import type { MemoryModelRules } from './memory-model.ts';

/** Total store order, as on x86: stores wait in a buffer, and leave it in order. */
export const tso: MemoryModelRules<'tso'> = {
  name: 'tso',
  buffersStores: true,
  reordersStores: false,
  blindSpot: 'reordered loads, or stores that pass each other, as on Arm',
};
