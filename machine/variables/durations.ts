// Which lengths of time a program tells apart.
//
// Under `check`, `cpu.now()` gives a `TimeValue` in place of a number, and the instrumenting pass sends +, - and the
// comparisons here. So each comparison shows its threshold: `now - start > 100` tells 100 cycles from 101. All lengths
// between two thresholds take a program the same way, so one of each is enough. Any other use of the value turns it into a
// number, which is noticed. Then we cannot tell what matters, and the search cannot pass.
import { captureStack } from '../../support/stack-traces.ts';
import type { Assumptions } from '../assumptions.ts';
import { placeOf } from '../source-places.ts';

const MOST_LENGTHS = 16;
const MOST_ORIGINS = 3;

/** What is tried where the lengths that matter are not known. */
const SOME_LENGTHS = [30, 300, 3000, 30_000, 300_000];

const here = (): string => placeOf(captureStack()) ?? 'an unknown place';

/** What has been learned of the code's use of the clock. untimed/clock.ts describes the two clocks. */
export class Durations {
  wasRead = false;
  /** Whether the shared clock is in use, and not the free one. */
  isShared = false;
  /** Whether readings are plain numbers. */
  areNumbers = false;
  /** Where a reading was first used in a way that we cannot follow. */
  lostAt: string | undefined = undefined;
  isUnguarded = false;
  /** Each length is the shortest that some comparison tells from all shorter ones. In order. */
  lengths: number[] = [];
  /** Whether any comparison tells a reading of 0 from a later one. */
  tellsZero = false;
  /** From how many earlier readings one reading may be measured. */
  origins = 1;
  /** Whether any work or timer has a least length, which the free clock ignores. */
  hasLeastTimes = false;
  /** The lengths that the free clock can settle on for good: the longest, or the shortest. */
  settlesOn: 'longest' | 'shortest' = 'longest';
  /** Where the shared clock first showed less time than a threshold. Only then can the lengths between matter. */
  shortAt: string | undefined = undefined;
  /** By how much the shared clock may jump, besides a very long time. */
  lengthsBetween: readonly number[] = [];

  constructor(private readonly assumptions: Assumptions) {}

  /** Whether `work` is an instruction. Only the shared clock needs it, and only if it is read. */
  get countsWork(): boolean {
    return this.isShared && this.wasRead;
  }

  /** The free clock's result for the longest time since every origin. */
  get longestReading(): number {
    return (this.lengths.length + 1) ** this.origins - 1;
  }

  noteReading(): void {
    if (this.isShared && !this.wasRead) this.assumptions.failWithAutomata();
    this.wasRead = true;
  }

  share(): void {
    this.isShared = true;
    // Just under each threshold, so that two short stretches of time can make a long one. Any jump passes the last.
    const between = [...this.lengths.map((length) => length - 1), ...this.lengths.slice(0, -1)];
    this.lengthsBetween = [...new Set(between)].filter((length) => length > 0);
    this.assumptions.failWithAutomata();
  }

  /** For runs that give no verdict on all lengths of time. */
  useNumbers(lengthsBetween: readonly number[] = SOME_LENGTHS): void {
    this.isShared = true;
    this.areNumbers = true;
    this.lengthsBetween = lengthsBetween;
  }

  loseTrack(): void {
    if (this.areNumbers) return;
    this.lostAt = here();
    this.useNumbers([...new Set([...this.lengths.slice(0, SOME_LENGTHS.length), ...SOME_LENGTHS])]);
    this.assumptions.failWithAutomata();
  }

  /** Code that the pass has not seen has read the clock. */
  loseTrackUnguarded(): void {
    this.isUnguarded = true;
    this.loseTrack();
  }

  addOrigin(): void {
    if (this.origins === MOST_ORIGINS) return this.share();
    this.origins++;
    this.assumptions.failWithAutomata();
  }

  noteShortTime(): void {
    if (!this.isShared || this.shortAt) return;
    this.shortAt = here();
    this.assumptions.fail();
  }

  noteTestOfZero(): void {
    this.noteShortTime();
    if (this.tellsZero) return;
    this.tellsZero = true;
    this.assumptions.failWithAutomata();
  }

  addLength(length: number): void {
    if (this.areNumbers || this.lengths.includes(length)) return;
    if (this.lengths.length === MOST_LENGTHS) return this.loseTrack();
    this.lengths = [...this.lengths, length].sort((a, b) => a - b);
    if (this.isShared) this.share();
    else this.assumptions.failWithAutomata();
  }
}

/** The free clock's result for a reading of 0. */
export const AT_ZERO = -1;

/** One result of `cpu.now()`. */
export class Reading {
  /** Under the free clock: the most that a later reading has shown to have passed since, as a place among the lengths. */
  reached = 0;

  /** Under the free clock the result has such a place for each origin, as its digits. Under the shared one it is the time. */
  constructor(
    readonly result: number,
    /** Its run, which says how much time lies between two readings. It is no part of a state. */
    readonly timeline: Timeline,
  ) {}
}

export interface Timeline {
  readonly durations: Durations;
  /** The time from `minus` to `plus`, and whether that is the order in which they were read. */
  between(plus: Reading, minus: Reading): { readonly length: number; readonly sign: 1 | -1 };
}

/** `plus - minus + constant`, where one of the readings may be missing. */
export class TimeValue {
  constructor(
    readonly plus: Reading | undefined,
    readonly minus: Reading | undefined,
    readonly constant: number,
  ) {}

  get timeline(): Timeline {
    return ((this.plus ?? this.minus) as Reading).timeline;
  }

  /** Good enough for a log. */
  get roughly(): number {
    return (this.plus?.result ?? 0) - (this.minus?.result ?? 0) + this.constant;
  }

  valueOf(): number {
    this.timeline.durations.loseTrack();
    return this.roughly;
  }

  toString(): string {
    return String(this.valueOf());
  }

  /** For a lock's token, which goes to another run. That can log it or test it for 0, but loses track if it does more. */
  toJSON(): string {
    const { isShared } = this.timeline.durations;
    const readings = [this.plus, this.minus].map((each) => each && (isShared ? each.result : each.result === AT_ZERO));
    return `a reading of the clock: ${readings.join()} ${this.constant}`;
  }
}

/** `left + sign * right`. Undefined if that is not of the form that we can follow. */
export function timeSum(left: unknown, right: unknown, sign: 1 | -1): TimeValue | number | undefined {
  const [a, b] = [left, right].map((each) =>
    typeof each === 'number' ? new TimeValue(undefined, undefined, each) : each,
  );
  if (!(a instanceof TimeValue && b instanceof TimeValue)) return undefined;
  const added = [a.plus, sign > 0 ? b.plus : b.minus];
  const taken = [a.minus, sign > 0 ? b.minus : b.plus];
  const plus = added.filter((each) => each && !taken.includes(each));
  const minus = taken.filter((each) => each && !added.includes(each));
  const constant = a.constant + sign * b.constant;
  if (plus.length > 1 || minus.length > 1 || (added[0] && added[0] === added[1]) || (taken[0] && taken[0] === taken[1]))
    return undefined;
  const hasReading = plus.length + minus.length > 0 && Number.isFinite(constant);
  return hasReading ? new TimeValue(plus[0], minus[0], constant) : constant;
}

/** Whether `holds(difference)`. Undefined if that depends on the time itself, and not on a length of time. */
export function compareTime(difference: TimeValue, holds: (difference: number) => boolean): boolean | undefined {
  const { plus, minus, constant, timeline } = difference;
  if (!plus || !minus) {
    // Code often says "not read yet" by 0 or less. A reading is never less, so all that counts is whether it is 0.
    const { durations } = timeline;
    const sign = plus ? 1 : -1;
    if (sign * constant < 0) return undefined;
    if (holds(constant) !== holds(constant + sign)) durations.noteTestOfZero();
    if (durations.isShared) return holds(difference.roughly);
    return holds((plus ?? minus)?.result === AT_ZERO ? constant : constant + sign);
  }
  const { length, sign } = timeline.between(plus, minus);
  const holdsAfter = (cycles: number): boolean => holds(sign * cycles + constant);
  const threshold = -sign * constant;
  for (const cycles of [Math.ceil(threshold), Math.floor(threshold) + 1]) {
    if (cycles <= 0 || holdsAfter(cycles) === holdsAfter(cycles - 1)) continue;
    timeline.durations.addLength(cycles);
    if (length < cycles) timeline.durations.noteShortTime();
  }
  return holdsAfter(length);
}
