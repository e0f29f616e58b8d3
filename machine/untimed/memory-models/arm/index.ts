import type { MemoryModelRules } from '../memory-model.ts';
import { ArmMemory } from './memory.ts';
import { LOOKAHEAD, MOST_PROMISES } from './promises.ts';
import { MOST_EQUAL_VERSIONS } from './view.ts';

/** Armv8: a store reaches all other cores at one moment, but only barriers and dependencies keep a core's accesses in order. */
export const arm: MemoryModelRules<'arm'> & { Memory: typeof ArmMemory } = {
  name: 'arm',
  buffersStores: true,
  reordersStores: true,
  Memory: ArmMemory,
  blindSpot:
    `stores that pass a load and more than ${LOOKAHEAD} instructions, or more than ${MOST_PROMISES} at once, or only so that another can; ` +
    `a stale value that a word has held more than ${MOST_EQUAL_VERSIONS} times; reordering between the parts of one word; ` +
    'an access that passes the load of a pointer to its struct',
};
