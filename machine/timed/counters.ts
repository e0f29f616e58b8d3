import { ABORT_CAUSES, type AbortCause } from '../../htm/status.ts';

export const ACTIVITIES = ['user', 'kernel', 'waiting', 'aborted', 'idle'] as const;
export type ActivityName = (typeof ACTIVITIES)[number];

/** Indexes into `ACTIVITIES`. */
export enum Activity {
  User,
  Kernel,
  Waiting,
  Aborted,
  Idle,
}

/** What one core did. */
export interface CoreCounters {
  operations: number;
  hits: number;
  misses: number;
  /** Misses that took the line from another core, or invalidated other cores' copies. */
  transfers: number;
  /** Copies that this core lost to another's write. */
  invalidations: number;
  /** Outermost transactions that ended, by commit or by abort. */
  transactions: number;
  aborts: Record<AbortCause, number>;
  cycles: Record<ActivityName, number>;
}

/** One core's running totals. */
export class Counters {
  operations = 0;
  hits = 0;
  misses = 0;
  transfers = 0;
  invalidations = 0;
  transactions = 0;
  readonly aborts = new Float64Array(ABORT_CAUSES.length);
  readonly cycles = new Float64Array(ACTIVITIES.length);
  activity = Activity.Kernel;
  since = 0;
  /** The books as they stood when the latest transaction began. */
  private readonly atBegin = { cycles: new Float64Array(ACTIVITIES.length), activity: Activity.Kernel, time: 0 };

  /** Books the time so far to the current activity, and starts another. */
  switchTo(activity: Activity, now: number): void {
    this.cycles[this.activity] += now - this.since;
    this.activity = activity;
    this.since = now;
  }

  speculate(now: number): void {
    const { atBegin, cycles } = this;
    this.switchTo(this.activity, now);
    for (let index = 0; index < cycles.length; index++) atBegin.cycles[index] = cycles[index];
    atBegin.activity = this.activity;
    atBegin.time = now;
  }

  /** Books all the time since `speculate` as aborted work, whatever it was spent on. */
  writeOff(now: number): void {
    const { atBegin, cycles } = this;
    cycles.set(atBegin.cycles);
    cycles[Activity.Aborted] += now - atBegin.time;
    this.activity = atBegin.activity;
    this.since = now;
  }

  read(now: number): CoreCounters {
    const { operations, hits, misses, transfers, invalidations, transactions } = this;
    const open = (activity: Activity): number => (activity === this.activity ? now - this.since : 0);
    const aborts = tabulate(ABORT_CAUSES, (_, index) => this.aborts[index]);
    const cycles = tabulate(ACTIVITIES, (_, index) => this.cycles[index] + open(index));
    return { operations, hits, misses, transfers, invalidations, transactions, aborts, cycles };
  }
}

function tabulate<Key extends string>(
  keys: readonly Key[],
  value: (key: Key, index: number) => number,
): Record<Key, number> {
  return Object.fromEntries(keys.map((key, index) => [key, value(key, index)])) as Record<Key, number>;
}

/** Applies an operation to each pair of corresponding counters. */
export function combine(a: CoreCounters, b: CoreCounters, operation: (a: number, b: number) => number): CoreCounters {
  const totals = ['operations', 'hits', 'misses', 'transfers', 'invalidations', 'transactions'] as const;
  return {
    ...tabulate(totals, (key) => operation(a[key], b[key])),
    aborts: tabulate(ABORT_CAUSES, (cause) => operation(a.aborts[cause], b.aborts[cause])),
    cycles: tabulate(ACTIVITIES, (activity) => operation(a.cycles[activity], b.cycles[activity])),
  };
}
