import type { ActivityName } from '../../machine/timed/counters.ts';
import type { Observer } from '../../machine/timed/observer.ts';
import { type Frame, ownPathOf, shortPlace } from '../../support/stack-traces.ts';

/** Shares are of all samples, from 0 to 1. */
export interface ProfiledFunction {
  name: string;
  file: string;
  /** In the function itself, or in a lock that it takes. */
  self: number;
  /** The part of `self` that is in locks: waiting, acquiring, releasing and eliding. */
  inLocks: number;
  /** In the function, or in anything that it calls. */
  total: number;
}

export interface Profile {
  samples: number;
  /** The mean number of cycles between two samples of one core. */
  period: number;
  /** By `self`, highest first. */
  functions: ProfiledFunction[];
}

const IDLE: Frame = { name: '(idle)', file: '', line: 0, column: 0 };
const UNKNOWN: Frame = { name: '(unknown)', file: '', line: 0, column: 0 };
/** Every lock, a plug-in's too, is called through this file. */
const LOCK_ENTRY = 'locks/named-lock.ts';
const LOCK_CODE = /[\\/]locks[\\/][^\\/]+$/;

/**
 * How many of the innermost frames are a lock's. Their time is charged to the caller, as if the lock were inlined. That
 * says which critical section is to blame, where one large `acquire` would not.
 */
function lockDepth(frames: readonly Frame[]): number {
  const entry = frames.findLastIndex((frame) => ownPathOf(frame) === LOCK_ENTRY);
  const caller = frames.findIndex(({ file }, depth) => depth > entry && !LOCK_CODE.test(file));
  return Math.max(0, caller);
}

/** Samples the stacks of simulated code over the measured window, in the manner of oprofile. */
export class ProfileObserver implements Observer {
  readonly profiler: NonNullable<Observer['profiler']>;
  /** The shares hold counts of samples until `summarise`. */
  private readonly functions = new Map<string, ProfiledFunction>();
  private readonly activities: ActivityName[] = [];
  /** When each core last woke. An idle core is sampled only then, together with the interrupt that woke it. */
  private readonly wokeAt: number[] = [];
  private samples = 0;
  private measuring = false;

  constructor(period: number) {
    this.profiler = { period, sample: (core, frames, times) => this.sample(core, frames, times) };
  }

  window(open: boolean): void {
    this.measuring = open;
  }

  activity(core: number, time: number, activity: ActivityName): void {
    if (this.activities[core] === 'idle' && activity === 'kernel') this.wokeAt[core] = time;
    this.activities[core] = activity;
  }

  summarise(): Profile {
    const { samples } = this;
    const functions = [...this.functions.values()]
      .sort((a, b) => b.self - a.self || b.total - a.total)
      .map((each) => ({
        ...each,
        self: each.self / samples,
        inLocks: each.inLocks / samples,
        total: each.total / samples,
      }));
    return { samples, period: this.profiler.period, functions };
  }

  private sample(core: number, frames: Frame[], times: readonly number[]): void {
    if (!this.measuring) return;
    const idle = times.filter((time) => time <= (this.wokeAt[core] ?? 0)).length;
    this.charge([IDLE], idle);
    this.charge(frames, times.length - idle);
  }

  private charge(stack: readonly Frame[], samples: number): void {
    if (samples === 0) return;
    const depth = lockDepth(stack);
    const callers = stack.slice(depth).map((frame) => this.entryFor(frame));
    if (callers.length === 0) callers.push(this.entryFor(UNKNOWN));
    this.samples += samples;
    callers[0].self += samples;
    if (depth > 0) callers[0].inLocks += samples;
    for (const caller of new Set(callers)) caller.total += samples;
  }

  private entryFor(frame: Frame): ProfiledFunction {
    const key = `${frame.name} ${frame.file}`;
    let entry = this.functions.get(key);
    if (!entry) {
      const file = shortPlace(frame).replace(/:\d+$/, '');
      entry = { name: frame.name || '(anonymous)', file, self: 0, inLocks: 0, total: 0 };
      this.functions.set(key, entry);
    }
    return entry;
  }
}
