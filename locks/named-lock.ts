import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import type { Lock, LockDefinition, LockSetup } from './lock.ts';

/** A lock that books its waiting time, and tells the checkers who holds it. */
export interface NamedLock extends Lock {
  readonly name: string;
}

export function createLock(definition: LockDefinition, setup: LockSetup): NamedLock {
  const lock = definition.create(setup);
  const { name } = setup;

  function* acquire(cpu: Cpu): Task<unknown> {
    cpu.begun();
    yield* cpu.waiting(true);
    const token = yield* cpu.subroutine(() => lock.acquire(cpu));
    yield* cpu.waiting(false);
    yield* cpu.note('acquire', name);
    return token;
  }

  function* release(cpu: Cpu, token: unknown): Task {
    cpu.begun();
    yield* cpu.note('release', name);
    yield* cpu.subroutine(() => lock.release(cpu, token));
  }

  return {
    name,
    acquire: (cpu) => cpu.expect(acquire(cpu)),
    release: (cpu, token) => cpu.expect(release(cpu, token)),
    isFree: (cpu) => lock.isFree(cpu),
    *awaitRelease(cpu: Cpu) {
      yield* cpu.waiting(true);
      yield* lock.awaitRelease(cpu);
      yield* cpu.waiting(false);
    },
  };
}
