// What `cpu.now` shows where time is not simulated. Any amount of time may pass between two instructions, so a reading
// is a choice. There are two clocks, and machine/variables/durations.ts says which is in use.
//
// Under the free clock, a reading chooses one of the lengths of time that the code tells apart, whatever other cores have
// read and whatever work has been done. That allows all that a real clock could show, and a little more. But more ways out
// of a loop could hide a livelock. So at any reading the clock may also settle for good on lengths that a real clock is
// sure to allow: the longest or, if no work or timer takes time, the shortest. The run must be able to end then too.
//
// The shared clock allows only what a real one could show. It holds one time for all cores. A reading may move it on by a
// jump, and `work` and timers end no sooner than they are due. It has endless states, so a run has only so many jumps.
import type { Node } from '../automaton/node.ts';
import { AT_ZERO, type Durations } from '../variables/durations.ts';
import { ONE_WAY } from './action.ts';
import type { Bounds } from './bounds.ts';
import { Interned } from './interned.ts';
import type { State } from './state.ts';

/**
 * How long the longest jump is: minutes, at any clock rate. A reading that is stored in a word loses its high bits, so
 * the low ones move on too.
 */
export const JUMP_CYCLES = 2 ** 40 + 2 ** 29;

export const jumpsBound = (jumps: number): string => `the bound of ${jumps} clock jumps`;

/** The shared clock. It is immutable. */
class Time {
  constructor(
    /** Undefined until the first reading, before which no time need be kept. */
    readonly now: number | undefined = undefined,
    readonly jumps = 0,
    /** When each stretch of work and each timer is due. */
    readonly due: Readonly<Record<string, number>> = {},
  ) {}

  get name(): string {
    return `${this.now} ${this.jumps} ${Object.entries(this.due).sort().join()}`;
  }
}

/** All that the free clock keeps. */
const SETTLED = new Time(undefined, 1);

export class Clock {
  private readonly time: Interned<Time>;

  constructor(
    state: State,
    private readonly bounds: Bounds,
    private readonly durations: Durations,
    private readonly mostJumps: number,
  ) {
    this.time = new Interned(state, 1, new Time(), 'numbers');
  }

  /** Whether the shared clock has been read in this run. */
  get isRunning(): boolean {
    return this.time.of(0).now !== undefined;
  }

  /** For the shared clock: with choice 0 no time passes, and with 1 a very long time does. */
  choices(core: number): readonly number[] {
    const { isShared, areNumbers, shortAt, tellsZero } = this.durations;
    if (!isShared) return this.freeChoices();
    // A jump only makes stretches of time longer, which changes nothing while all are past their thresholds.
    if (!areNumbers && !shortAt) return ONE_WAY;
    // Where only lengths of time count, the first reading may as well be 0.
    if (!this.isRunning && !areNumbers && !tellsZero) return ONE_WAY;
    if (this.time.of(0).jumps < this.mostJumps) return [...Array(this.steps.length).keys()];
    this.bounds.reach(jumpsBound(this.mostJumps), core);
    return ONE_WAY;
  }

  /** What a choice would read. */
  reading(choice: number): number {
    const { isShared, settlesOn, longestReading } = this.durations;
    if (isShared) return (this.time.of(0).now ?? 0) + this.steps[choice];
    if (choice <= longestReading) return choice;
    if (choice > longestReading + 1) return AT_ZERO;
    return settlesOn === 'longest' ? longestReading : 0;
  }

  read(choice: number): number {
    const { isShared, longestReading } = this.durations;
    const reading = this.reading(choice);
    const { jumps, due } = this.time.of(0);
    if (isShared) this.time.set(0, new Time(reading, jumps + Number(choice > 0), due));
    else if (choice === longestReading + 1) this.time.set(0, SETTLED);
    return reading;
  }

  beginWork(program: number, { operand: cycles }: Node): void {
    if (this.time.of(0).due[`work ${program}`] === undefined) this.begin(`work ${program}`, cycles);
  }

  endWork(program: number): void {
    this.end(`work ${program}`);
  }

  setTimer(core: number, timer: number, cycles: number): void {
    this.begin(`timer ${timer} of ${core}`, cycles);
  }

  timerExpired(core: number, timer: number): void {
    this.end(`timer ${timer} of ${core}`);
  }

  /** After the choices of a length comes one that settles the clock, and then perhaps one that reads 0. */
  private freeChoices(): readonly number[] {
    const { longestReading, tellsZero } = this.durations;
    if (longestReading === 0 && !tellsZero) return ONE_WAY;
    if (this.time.of(0) === SETTLED) return [longestReading + 1];
    return [...Array(longestReading + (tellsZero ? 3 : 2)).keys()];
  }

  private get steps(): number[] {
    return [0, JUMP_CYCLES, ...this.durations.lengthsBetween];
  }

  private begin(name: string, cycles: number): void {
    const { now, jumps, due } = this.time.of(0);
    if (now !== undefined) this.time.set(0, new Time(now, jumps, { ...due, [name]: now + Math.ceil(cycles) }));
  }

  private end(name: string): void {
    const { now, jumps, due } = this.time.of(0);
    const { [name]: end = 0, ...others } = due;
    if (now !== undefined) this.time.set(0, new Time(Math.max(now, end), jumps, others));
  }
}
