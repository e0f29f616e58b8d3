import { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { Violation } from '../machine/violation.ts';
import { checkParts, describeFunction } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import type { CreatedLock, Lock, LockDefinition, LockSetup } from './lock.ts';

const METHODS = {
  acquire: 'function',
  release: 'function',
  tryAcquire: 'optional function',
  acquireRead: 'optional function',
  releaseRead: 'optional function',
  isFree: 'optional function',
  awaitRelease: 'optional function',
} as const;

function issuerOf(cpu: Cpu): Cpu['issuer'] {
  if (cpu instanceof Cpu) return cpu.issuer;
  throw new Violation('bad-operand', "must give a lock's methods the cpu first, as in lock.release(cpu, token)");
}

/** Makes a lock that books its waiting time, and tells the checkers who holds it. */
export function createLock(definition: LockDefinition, setup: LockSetup): CreatedLock {
  const lock = definition.create(setup);
  const maker = (): string => describeFunction(`The create function of lock ${definition.name}`, definition.create);
  checkParts(lock, METHODS, maker, { mayHaveHelpers: true });
  const { name } = setup;
  if (!lock.acquireRead !== !lock.releaseRead)
    throw new InputError(`${maker()} must give both acquireRead and releaseRead, or neither.`);

  /** A lock that is never elided can do without these, and a plug-in's types are not checked. */
  function forElision(method: 'isFree' | 'awaitRelease'): Lock {
    if (typeof lock[method] === 'function') return lock as Lock;
    throw new Violation('bad-operand', `the lock ${definition.name} has no ${method}, which elision needs`);
  }

  function* acquire(cpu: Cpu): Task<unknown> {
    cpu.issuer.hasStarted();
    if (definition.fifo) yield* cpu.note('arrive', name);
    yield* cpu.waiting(true);
    const token = yield* cpu.issuer.subroutine(() => lock.acquire(cpu));
    yield* cpu.waiting(false);
    yield* cpu.note('acquire', name);
    return token;
  }

  function* release(cpu: Cpu, token: unknown): Task {
    cpu.issuer.hasStarted();
    yield* cpu.note('release', name);
    yield* cpu.issuer.subroutine(() => lock.release(cpu, token));
  }

  function* tryAcquire(cpu: Cpu): Task<unknown> {
    cpu.issuer.hasStarted();
    const token = yield* cpu.issuer.subroutine(() => (lock as Required<Lock>).tryAcquire(cpu));
    if (token !== false) yield* cpu.note('acquire', name);
    return token;
  }

  function* acquireRead(cpu: Cpu): Task<unknown> {
    cpu.issuer.hasStarted();
    yield* cpu.waiting(true);
    const token = yield* cpu.issuer.subroutine(() => (lock as Required<Lock>).acquireRead(cpu));
    yield* cpu.waiting(false);
    return token;
  }

  function* releaseRead(cpu: Cpu, token: unknown): Task {
    cpu.issuer.hasStarted();
    yield* cpu.issuer.subroutine(() => (lock as Required<Lock>).releaseRead(cpu, token));
  }

  return {
    ...(lock.tryAcquire && { tryAcquire: (cpu) => issuerOf(cpu).mustBeRun(tryAcquire(cpu)) }),
    acquireRead: (cpu) => issuerOf(cpu).mustBeRun(lock.acquireRead ? acquireRead(cpu) : acquire(cpu)),
    releaseRead: (cpu, token) =>
      issuerOf(cpu).mustBeRun(lock.releaseRead ? releaseRead(cpu, token) : release(cpu, token)),
    acquire: (cpu) => issuerOf(cpu).mustBeRun(acquire(cpu)),
    release: (cpu, token) => issuerOf(cpu).mustBeRun(release(cpu, token)),
    isFree: (cpu) => forElision('isFree').isFree(cpu),
    *awaitRelease(cpu: Cpu) {
      yield* cpu.waiting(true);
      yield* forElision('awaitRelease').awaitRelease(cpu);
      yield* cpu.waiting(false);
    },
  };
}
