import { hashSet, locked, SET } from './hash-table.ts';
import { defineStructure } from './structure.ts';

/** The big lock of data structures: plainly right, and one operation at a time. */
export const setOneLock = defineStructure({
  name: 'set-one-lock',
  description: 'a hash set under one lock',
  ...SET,
  create({ memory, createLock }) {
    const lock = createLock('set');
    return hashSet(memory, { write: (cpu, _key, body) => locked(cpu, lock, body) });
  },
});
