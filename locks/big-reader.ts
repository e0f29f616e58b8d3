import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { struct, word } from '../machine/struct.ts';
import { isZero, type Lock, type LockSetup } from './lock.ts';

const Writer = struct('bigReaderWriter', { active: word('sync') });
const Reader = struct('bigReaderReader', { active: word('sync') });

export interface BigReaderLock {
  acquireRead(cpu: Cpu): Task;
  releaseRead(cpu: Cpu): Task;
  acquireWrite(cpu: Cpu): Task<unknown>;
  releaseWrite(cpu: Cpu, token: unknown): Task;
}

/**
 * A big-reader lock: a reader writes only a line of its own, so readers scale, and a writer must visit every core's.
 * Each side raises its flag and then looks at the other's, with a full fence between, so one of them always sees the
 * other. Writers take turns through an ordinary lock, and so do readers that have met a writer.
 */
export function bigReaderLock(
  { memory, cores, name }: Pick<LockSetup, 'memory' | 'cores' | 'name'>,
  writers: Lock,
): BigReaderLock {
  const writer = memory.allocate(Writer, { name: `${name}.writer` });
  const readers = memory.allocateArray(Reader, cores, { name: `${name}.readers` });
  const readSides = readers.map((_, core) => `${name} (read side of core ${core})`);

  function* tryRead(cpu: Cpu): Task<boolean> {
    yield* cpu.store(readers[cpu.id], Reader.active, 1);
    yield* cpu.fence();
    return isZero(yield* cpu.load(writer, Writer.active));
  }

  /** Queues among the writers. A reader that only watched their flag would starve behind one that keeps coming back. */
  function* giveWay(cpu: Cpu): Task {
    yield* cpu.store(readers[cpu.id], Reader.active, 0);
    const token = yield* writers.acquire(cpu);
    yield* cpu.store(readers[cpu.id], Reader.active, 1);
    yield* writers.release(cpu, token);
  }

  return {
    *acquireRead(cpu) {
      if (!(yield* tryRead(cpu))) yield* giveWay(cpu);
      yield* cpu.acquireFence();
      yield* cpu.note('acquire', readSides[cpu.id]);
    },
    *releaseRead(cpu) {
      yield* cpu.note('release', readSides[cpu.id]);
      yield* cpu.releaseFence();
      yield* cpu.store(readers[cpu.id], Reader.active, 0);
    },
    *acquireWrite(cpu) {
      const token = yield* writers.acquire(cpu);
      yield* cpu.waiting(true);
      yield* cpu.store(writer, Writer.active, 1);
      yield* cpu.fence();
      for (const reader of readers) yield* cpu.spinUntil(reader, Reader.active, isZero);
      yield* cpu.acquireFence();
      yield* cpu.waiting(false);
      return token;
    },
    *releaseWrite(cpu, token) {
      yield* cpu.releaseFence();
      yield* cpu.store(writer, Writer.active, 0);
      yield* writers.release(cpu, token);
    },
  };
}
