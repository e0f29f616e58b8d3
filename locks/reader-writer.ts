import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { struct, word } from '../machine/struct.ts';
import { defineLock, freeWhenZero, isZero } from './lock.ts';

const State = struct('readerWriter', { holders: word('sync') });
const WRITER = 1;
const READER = 2;

/**
 * Mellor-Crummey and Scott's simple reader-writer lock. Readers share it, but each must still take its line to count
 * itself in and out, so short reads scale no better than writes. A stream of readers can starve a writer.
 *
 *     write: while not compare_and_swap(holders, 0, WRITER)          ... fetch_and_add(holders, -WRITER)
 *     read:  fetch_and_add(holders, READER); while holders & WRITER  ... fetch_and_add(holders, -READER)
 */
export const readerWriter = defineLock<true>({
  name: 'reader-writer',
  description: 'a reader-writer lock in one word, which prefers readers',
  create({ memory, name }) {
    const lock = memory.allocate(State, { name });

    function* tryAcquire(cpu: Cpu): Task<boolean> {
      const won = isZero(yield* cpu.compareExchange(lock, State.holders, 0, WRITER));
      if (won) yield* cpu.acquireFence();
      return won;
    }

    function* attempt(cpu: Cpu): Task<true | Again> {
      yield* cpu.spinUntil(lock, State.holders, isZero);
      return (yield* tryAcquire(cpu)) || again();
    }

    function* leave(cpu: Cpu, holder: number): Task {
      yield* cpu.releaseFence();
      yield* cpu.fetchAdd(lock, State.holders, -holder);
    }

    return {
      ...freeWhenZero(lock, State.holders),
      tryAcquire,
      acquire: (cpu) => cpu.retry<true>(() => attempt(cpu)),
      release: (cpu) => leave(cpu, WRITER),
      *acquireRead(cpu) {
        if ((yield* cpu.fetchAdd(lock, State.holders, READER)) & WRITER)
          yield* cpu.spinUntil(lock, State.holders, (holders) => !(holders & WRITER));
        yield* cpu.acquireFence();
      },
      releaseRead: (cpu) => leave(cpu, READER),
    };
  },
});
