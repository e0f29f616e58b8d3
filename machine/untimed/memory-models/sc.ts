import type { MemoryModelRules } from './memory-model.ts';

/** Sequential consistency: every store reaches memory at once. */
export const sc: MemoryModelRules<'sc'> = {
  name: 'sc',
  buffersStores: false,
  reordersStores: false,
  blindSpot: 'any reordering of loads or stores',
};
