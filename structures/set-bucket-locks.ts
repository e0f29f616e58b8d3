import { bucketOf, BUCKETS, hashSet, locked, SET } from './hash-table.ts';
import { defineStructure } from './structure.ts';

/** Operations on different buckets run side by side. But even a lookup writes its bucket's lock, so that line keeps moving. */
export const setBucketLocks = defineStructure({
  name: 'set-bucket-locks',
  description: 'a hash set with a lock for each bucket',
  ...SET,
  create({ memory, createLock }) {
    const locks = Array.from({ length: BUCKETS }, (_, bucket) => createLock(`bucket#${bucket}.lock`));
    return hashSet(memory, { write: (cpu, key, body) => locked(cpu, locks[bucketOf(key)], body) });
  },
});
