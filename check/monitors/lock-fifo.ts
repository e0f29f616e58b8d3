import { Violation } from '../../machine/errors.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import type { Access } from '../../machine/untimed/partial-order-reduction.ts';
import { isWaiting } from './is-spinning.ts';

export const FIFO = 'fifo';

/** Sets of programs are kept as the bits of a word. No search with more would end. */
const MOST_PROGRAMS = 32;

/** For locks that promise it: checks that a core which is waiting is not overtaken by one that calls `acquire` later. */
export class FifoMonitor implements Monitor {
  private readonly locks: string[] = [];
  private readonly arrival: Access;
  private readonly programs: number;
  /** For each program: the lock that it is acquiring, counted from 1, and the programs that must get it first. */
  private readonly wanted: number;
  private readonly ahead: number;
  /** The programs that have begun to wait. They stay in this set until they get their lock. */
  private readonly waiters: number;

  /**
   * While `isExact` is false, a core counts as waiting from its first visible step. That is a stronger promise, which
   * most queue locks keep too, and checking it adds no states. If it breaks, the search must start again, exactly.
   */
  constructor(
    private readonly machine: UntimedEngine,
    public isExact: boolean,
  ) {
    this.programs = Math.min(MOST_PROGRAMS, machine.programs.automata.length);
    this.wanted = machine.state.reserve(this.programs, { perCore: true });
    this.ahead = machine.state.reserve(this.programs, { perCore: true, holds: 'coreSets' });
    this.waiters = machine.state.reserve(1, { holds: 'coreSets' });
    this.arrival = machine.options.reducer.ofNote('arrive');
  }

  note(core: number, kind: string, value: unknown): void {
    if (kind !== 'arrive' && kind !== 'acquire') return;
    const { state, cores, memory } = this.machine;
    const { program } = cores[core];
    if (program >= this.programs) return;
    const lock = value as string;
    if (kind === 'arrive') {
      if (!this.locks.includes(lock)) this.locks.push(lock);
      state.set(this.wanted + program, this.locks.indexOf(lock) + 1);
      memory.recordEarlyNote(core, this.arrival);
      this.beforeAction(core);
    } else if (lock === this.locks[state.words[this.wanted + program] - 1]) this.admit(program, lock);
  }

  /** The call could have come as late as the core's first visible step, so all who wait by then were there first. */
  beforeAction(core: number): void {
    const { state, cores, memory } = this.machine;
    const { words } = state;
    const { program } = cores[core];
    if (program >= this.programs || words[this.wanted + program] === 0 || !memory.isStillEarly(core, this.arrival))
      return;
    let ahead = 0;
    for (let other = 0; other < this.programs; other++) {
      if (other !== program && words[this.wanted + other] === words[this.wanted + program]) ahead |= 1 << other;
    }
    // A write that the core has promised may have given it its place already.
    state.set(this.ahead + program, memory.isSpeculating?.(core) ? 0 : ahead & words[this.waiters]);
  }

  afterAction(): void {
    const { machine } = this;
    const { state } = machine;
    for (const { id, program, rtm } of machine.cores) {
      const waiters = state.words[this.waiters];
      if (program >= this.programs || state.words[this.wanted + program] === 0 || (waiters >> program) & 1) continue;
      const hasBegun = !this.isExact && !machine.memory.isStillEarly(id, this.arrival);
      if (hasBegun || (!rtm.isActive && this.waits(id))) state.set(this.waiters, waiters | (1 << program));
    }
  }

  private waits(core: number): boolean {
    try {
      return isWaiting(this.machine, core);
    } catch {
      // A run will get there too, and report it with the steps that lead to it.
      return false;
    }
  }

  private admit(program: number, lock: string): void {
    const { state, cores } = this.machine;
    const ahead = state.words[this.ahead + program];
    if (ahead !== 0) {
      this.isExact = true;
      const first = 31 - Math.clz32(ahead);
      const who = first < cores.length ? `core ${first}` : 'another thread';
      throw new Violation(FIFO, `got ${lock} before ${who}, which was waiting when this one called acquire`);
    }
    state.set(this.wanted + program, 0);
    for (let word = this.ahead; word <= this.waiters; word++) state.set(word, state.words[word] & ~(1 << program));
  }
}
