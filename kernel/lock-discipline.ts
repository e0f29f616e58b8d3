import type { Cpu } from '../machine/cpu.ts';
import { NOTHING, type Task } from '../machine/instruction.ts';
import type { Memory } from '../machine/memory.ts';
import type { Field, Pointer } from '../machine/struct.ts';
import { Violation } from '../machine/violation.ts';
import { stackFromCaller } from '../support/stack-traces.ts';
import { type ObjectLocks, Restart } from './strategies/strategy.ts';

interface Overwritten {
  readonly object: Pointer;
  readonly field: Field;
  readonly value: number;
}

/**
 * Stands between a handler and a strategy's object locks, for one attempt at an entry. It holds both to their rules: the
 * handler touches only what it has locked, and the strategy restarts only an attempt that has left no trace.
 */
export class LockDiscipline {
  private readonly locked: Pointer[] = [];
  private hasStored = false;
  private readonly undoLog: Overwritten[] = [];

  constructor(
    private readonly locks: ObjectLocks,
    private readonly cpu: Cpu,
    private readonly memory: Memory,
    private readonly keepsUndoLog: boolean,
  ) {}

  lock(object: Pointer, field: Field): Task {
    return this.locked.includes(object) ? NOTHING : this.cpu.issuer.mustBeRun(this.acquire(object, field));
  }

  store(object: Pointer, field: Field, value: number): Task {
    this.checkAccess(object, field, true);
    this.hasStored = true;
    if (!this.keepsUndoLog) return this.cpu.store(object, field, value);
    return this.cpu.issuer.mustBeRun(this.logAndStore(object, field, value));
  }

  /** Throws unless the locks held allow the access. */
  checkAccess(object: Pointer, field: Field, write: boolean): void {
    if (this.locks.checkAccess) return this.locks.checkAccess(object, field, write);
    if (field.guard === 'locked' ? this.locked.includes(object) : field.guard !== 'stable') return;
    const word = this.memory.describe(object + field.offset, field);
    const needed = field.guard === 'locked' ? `the lock of ${this.memory.nameOf(object)}` : 'exclusive access';
    const violation = new Violation('lock-ownership', `${write ? 'wrote' : 'read'} ${word} without ${needed}`);
    throw stackFromCaller(violation, this.checkAccess);
  }

  /** Has the entry start again with exclusive access. */
  escalate(): void {
    if (this.locks.escalate) return this.locks.escalate();
    if (!this.hasStored) throw new Restart(true);
    const advice = 'Call k.requireExclusive() before the first store';
    const violation = new Violation('lock-order', `asked for exclusive access, too late to start again. ${advice}`);
    throw stackFromCaller(violation, this.escalate);
  }

  /** Leaves the kernel's state as the attempt found it. */
  *rollBack(restart: Restart): Task {
    if (!this.canRestart) {
      const advice =
        'While canRestart is false, wait for the lock. Even restartsLate undoes only the syscalls of plug-ins';
      const violation = new Violation('lock-order', `asked for a restart after the handler had stored. ${advice}`);
      throw Object.assign(violation, { stack: restart.stack });
    }
    for (const { object, field, value } of this.undoLog.toReversed()) yield* this.cpu.store(object, field, value);
  }

  /** What it keeps in variables. */
  variables(): unknown {
    const overwritten = this.undoLog.map(({ object, field, value }) => [object, field.name, value]);
    return [this.locked, this.hasStored, overwritten];
  }

  private get canRestart(): boolean {
    return this.keepsUndoLog || !this.hasStored;
  }

  private *acquire(object: Pointer, field: Field): Task {
    this.cpu.issuer.hasStarted();
    yield* this.locks.lock(object, field, this.canRestart);
    this.locked.push(object);
  }

  private *logAndStore(object: Pointer, field: Field, value: number): Task {
    const { cpu, undoLog } = this;
    cpu.issuer.hasStarted();
    const isLogged = undoLog.some((each) => each.object === object && each.field === field);
    if (!isLogged) undoLog.push({ object, field, value: yield* cpu.load(object, field) });
    yield* cpu.store(object, field, value);
  }
}
