import type { LockName, Note } from '../../machine/notes.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { Interned } from '../../machine/untimed/interned.ts';
import { Violation } from '../../machine/violation.ts';
import { LateNotes } from './late-notes.ts';

/** The locks that one core holds. */
class Holding {
  constructor(readonly locks: readonly LockName[] = []) {}

  get name(): string {
    return JSON.stringify(this.locks);
  }
}

/** A core got a lock that `holder` had, or could still have had. */
export class TwoHolders extends Violation {
  constructor(
    readonly holder: number,
    readonly lock: LockName,
    name: string,
  ) {
    super('mutual-exclusion', `got ${name}, which core ${holder} holds`);
  }
}

/** Checks that a lock has one holder at a time, and that no core takes one back to user mode. */
export class LockMonitor implements Monitor {
  private readonly holdings: Interned<Holding>;
  private readonly releases: LateNotes;

  constructor(private readonly machine: UntimedEngine) {
    this.holdings = new Interned(machine.state, machine.cores.length, new Holding(), 'numbers');
    this.releases = new LateNotes(machine);
  }

  note(core: number, { kind, value }: Note): void {
    if (kind === 'acquire') this.acquire(core, value);
    else if (kind === 'release') this.release(core, value);
    else if (kind === 'leave' && this.holdings.of(core).locks.length > 0)
      throw new Violation('lock-held-in-user-mode', `left the kernel holding ${this.heldBy(core).join(' and ')}`);
  }

  beforeEffect(core: number, place: number | undefined): void {
    this.releases.beforeEffect(core, place);
  }

  heldBy(core: number): string[] {
    return this.holdings.of(core).locks.map((lock) => this.nameOf(lock));
  }

  nameOf(lock: LockName): string {
    return typeof lock === 'string' ? lock : `the lock of ${this.machine.image.memory.nameOf(lock)}`;
  }

  private acquire(core: number, lock: LockName): void {
    for (const { id } of this.machine.cores) {
      // However short a critical section is, its core may stop in it for any length of time.
      if (this.holdings.of(id).locks.includes(lock) || (id !== core && this.releases.has(id, lock)))
        throw new TwoHolders(id, lock, this.nameOf(lock));
    }
    this.toggle(core, lock);
  }

  private release(core: number, lock: LockName): void {
    if (!this.holdings.of(core).locks.includes(lock))
      throw new Violation('lock-not-held', `released ${this.nameOf(lock)} without holding it`);
    this.toggle(core, lock);
    this.releases.add(core, lock);
  }

  private toggle(core: number, lock: LockName): void {
    const toggled = ({ locks }: Holding): Holding =>
      new Holding(locks.includes(lock) ? locks.filter((other) => other !== lock) : [...locks, lock]);
    this.holdings.update(core, lock, toggled);
  }
}
