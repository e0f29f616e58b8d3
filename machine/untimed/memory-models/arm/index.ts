import { Op } from '../../../operations.ts';
import type { MemoryModelDefinition } from '../../machine.ts';
import { Precedes } from '../memory-model.ts';
import { ArmMemory } from './memory.ts';
import { isAcquire, isFullBarrier } from './rules.ts';

/** Armv8: a store reaches all other cores at one moment, but only barriers and dependencies keep a core's accesses in order. */
export const arm: MemoryModelDefinition<'arm'> = {
  name: 'arm',
  buffersStores: true,
  reordersStores: true,
  reordersLoads: true,
  ordersReleases: true,
  keepsOnlyStores: false,
  blindSpot: 'reordering between the parts of one word; an access that passes the load of a pointer to its struct',
  precedes(access, writes) {
    // An acquire orders an atomic's read, and not its write.
    if (writes ? isFullBarrier(access) : isAcquire(access)) return Precedes.Everything;
    return access.op === Op.Spin ? Precedes.Writes : Precedes.Nothing;
  },
  afterAtomic: (earlier, atomic) => (isFullBarrier(atomic) ? Precedes.Everything : earlier),
  createMemory: (machine) => new ArmMemory(machine),
};
