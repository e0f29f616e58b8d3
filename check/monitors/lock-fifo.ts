import type { Note } from '../../machine/notes.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { Violation } from '../../machine/violation.ts';
import { isWaiting } from './is-waiting.ts';
import { LateNotes } from './late-notes.ts';

export const FIFO = 'fifo';

const ARRIVAL = 0;

/** Sets of programs are kept as the bits of a word. No search with more would end. */
const MOST_PROGRAMS = 32;

/** For locks that promise it: checks that a core which is waiting is not overtaken by one that calls `acquire` later. */
export class FifoMonitor implements Monitor {
  private readonly locks: string[] = [];
  private readonly arrivals: LateNotes;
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
    this.arrivals = new LateNotes(machine);
  }

  note(core: number, { kind, value }: Note): void {
    if (kind !== 'arrive' && kind !== 'acquire') return;
    const { state, cores, memory } = this.machine;
    const { program } = cores[core];
    if (program >= this.programs)
      return this.machine.bounds.reach(`the fifo monitor's bound of ${MOST_PROGRAMS} threads`, core);
    if (kind === 'arrive') {
      if (!this.locks.includes(value)) this.locks.push(value);
      state.set(this.wanted + program, this.locks.indexOf(value) + 1);
      // A write that the core has promised may have given it its place already.
      if (memory.isSpeculating(core)) return;
      this.arrivals.add(core, ARRIVAL);
      this.arriveNow(core);
    } else if (value === this.locks[state.words[this.wanted + program] - 1]) this.admit(program, value);
  }

  /** The call could have come as late as the core's first visible step, so all who wait by then were there first. */
  beforeEffect(core: number, place: number | undefined): void {
    if (this.arrivals.has(core, ARRIVAL)) this.arriveNow(core);
    this.arrivals.beforeEffect(core, place);
  }

  private arriveNow(core: number): void {
    const { state, cores } = this.machine;
    const { words } = state;
    const { program } = cores[core];
    if (program >= this.programs || words[this.wanted + program] === 0) return;
    let ahead = 0;
    for (let other = 0; other < this.programs; other++) {
      if (other !== program && words[this.wanted + other] === words[this.wanted + program]) ahead |= 1 << other;
    }
    state.set(this.ahead + program, ahead & words[this.waiters]);
  }

  afterAction(): void {
    const { machine } = this;
    const { state } = machine;
    for (const { id, program, rtm } of machine.cores) {
      const waiters = state.words[this.waiters];
      if (program >= this.programs || state.words[this.wanted + program] === 0 || (waiters >> program) & 1) continue;
      const hasBegun = !this.isExact && !this.arrivals.has(id, ARRIVAL);
      if (hasBegun || (!rtm.isActive && isWaiting(machine, id))) state.set(this.waiters, waiters | (1 << program));
    }
  }

  private admit(program: number, lock: string): void {
    const { state, cores } = this.machine;
    const ahead = state.words[this.ahead + program];
    if (ahead !== 0) {
      if (!this.isExact) this.machine.assumptions.fail();
      this.isExact = true;
      const first = 31 - Math.clz32(ahead);
      const who = first < cores.length ? `core ${first}` : 'another thread';
      throw new Violation(FIFO, `got ${lock} before ${who}, which was waiting when this one called acquire`);
    }
    state.set(this.wanted + program, 0);
    for (let word = this.ahead; word <= this.waiters; word++) state.set(word, state.words[word] & ~(1 << program));
  }
}
