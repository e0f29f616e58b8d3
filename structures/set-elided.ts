import { elide } from '../locks/elision.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { hashSet, locked, SET } from './hash-table.ts';
import { defineStructure } from './structure.ts';

/** One lock, elided. A lookup writes nothing, and only operations that really conflict hold each other up. */
export const setElided = defineStructure({
  name: 'set-elided',
  description: 'a hash set under one lock, elided with RTM',
  ...SET,
  needsRtm: true,
  create({ memory, createLock, elision }) {
    const lock = createLock('set');
    function* speculate<Result>(cpu: Cpu, _key: number, body: () => Task<Result>): Task<Result> {
      let result: Result | undefined;
      const committed = yield* elide(cpu, lock, elision, function* attempt() {
        result = yield* body();
      });
      return committed ? (result as Result) : yield* locked(cpu, lock, body);
    }
    return hashSet(memory, { write: speculate });
  },
});
