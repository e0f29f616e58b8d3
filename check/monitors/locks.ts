import { Violation } from '../../machine/errors.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import type { Access } from '../../machine/untimed/partial-order-reduction.ts';

/** A named lock, or the address of an object whose lock it is. */
type LockName = string | number;

/** The locks that one core holds. Interned, so that one word names them. */
interface Holding {
  readonly id: number;
  readonly locks: readonly LockName[];
  readonly toggled: Map<LockName, Holding>;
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
  private readonly holdings: Holding[] = [{ id: 0, locks: [], toggled: new Map() }];
  private readonly releases = new Map<LockName, Access>();
  private readonly first: number;

  constructor(private readonly machine: UntimedEngine) {
    this.first = machine.state.reserve(machine.cores.length, { perCore: true });
  }

  note(core: number, kind: string, value: unknown): void {
    const { cores, memory } = this.machine;
    const lock = value as LockName;
    const { locks } = this.holding(core);
    if (kind === 'acquire') {
      const release = this.releaseOf(lock);
      for (const { id } of cores) {
        // However short a critical section is, its core may stop in it for any length of time.
        if (this.holding(id).locks.includes(lock) || (id !== core && memory.isStillEarly(id, release)))
          throw new TwoHolders(id, lock, this.nameOf(lock));
      }
      this.toggle(core, lock);
    } else if (kind === 'release') {
      if (!locks.includes(lock))
        throw new Violation('lock-not-held', `released ${this.nameOf(lock)} without holding it`);
      this.toggle(core, lock);
      memory.recordEarlyNote(core, this.releaseOf(lock));
    } else if (kind === 'leave' && locks.length > 0) {
      throw new Violation('lock-held-in-user-mode', `left the kernel holding ${this.heldBy(core).join(' and ')}`);
    }
  }

  heldBy(core: number): string[] {
    return this.holding(core).locks.map((lock) => this.nameOf(lock));
  }

  nameOf(lock: LockName): string {
    return typeof lock === 'string' ? lock : `the lock of ${this.machine.image.memory.nameOf(lock)}`;
  }

  private releaseOf(lock: LockName): Access {
    if (!this.releases.has(lock)) this.releases.set(lock, this.machine.options.reducer.ofNote(`release ${lock}`));
    return this.releases.get(lock) as Access;
  }

  private holding(core: number): Holding {
    return this.holdings[this.machine.state.words[this.first + core]];
  }

  private toggle(core: number, lock: LockName): void {
    const { holdings } = this;
    const { locks: before, toggled } = this.holding(core);
    if (!toggled.has(lock)) {
      const locks = before.includes(lock) ? before.filter((other) => other !== lock) : [...before, lock];
      const known = holdings.find((holding) => holding.locks.join() === locks.join());
      toggled.set(lock, known ?? holdings[holdings.push({ id: holdings.length, locks, toggled: new Map() }) - 1]);
    }
    this.machine.state.set(this.first + core, (toggled.get(lock) as Holding).id);
  }
}
