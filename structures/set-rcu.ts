import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { struct, word } from '../machine/struct.ts';
import { bucketOf, BUCKETS, hashSet, locked, SET } from './hash-table.ts';
import { defineStructure } from './structure.ts';

/** A count that is odd while its core is reading. */
const Reader = struct('rcuReader', { phase: word('sync') });

/**
 * Read-copy update (McKenney and Slingwine, 1998). Readers take no lock, and write only a line of their own. Writers lock a
 * bucket. A reader may still be on a node that has been unlinked, so `remove` frees it only after a grace period: it waits
 * for every reader that was under way. That visits each core's line, which makes removing dear.
 */
export const setRcu = defineStructure({
  name: 'set-rcu',
  description: 'a hash set whose readers take no lock, with read-copy update',
  ...SET,
  create({ memory, cores, createLock }) {
    const locks = Array.from({ length: BUCKETS }, (_, bucket) => createLock(`bucket#${bucket}.lock`));
    const readers = memory.allocateArray(Reader, cores, { name: 'reader' });

    function* read<Result>(cpu: Cpu, _key: number, body: () => Task<Result>): Task<Result> {
      const phase = yield* cpu.load(readers[cpu.id], Reader.phase);
      yield* cpu.store(readers[cpu.id], Reader.phase, phase + 1);
      // With the writer's fence: either it sees this reader, or this reader sees the node unlinked.
      yield* cpu.fence();
      const result = yield* body();
      yield* cpu.store(readers[cpu.id], Reader.phase, phase + 2, 'release');
      return result;
    }

    function* awaitReaders(cpu: Cpu): Task {
      yield* cpu.fence();
      for (const reader of readers) {
        const seen = yield* cpu.load(reader, Reader.phase);
        if (seen % 2 === 1) yield* cpu.spinUntil(reader, Reader.phase, (phase) => phase !== seen);
      }
    }

    return hashSet(memory, { read, awaitReaders, write: (cpu, key, body) => locked(cpu, locks[bucketOf(key)], body) });
  },
});
