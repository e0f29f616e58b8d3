// What one core may still see of memory's past, after the views of Promising-ARM (Pulte et al., 2019).
//
// Hardware can make a load early, while an earlier one is still waiting. We make loads in program order, and let the later
// one get the value of that earlier time. So a view lists the writes that have happened in the meantime, each with the
// value that it replaced. A time is a place in that list: 0 is before the first write, and its length is now.

/** A write to memory, by another core, or promised by this one. */
interface Write {
  readonly address: number;
  /** What the word held before. Undefined once the core has seen something newer, since it can never go back. */
  readonly old: number | undefined;
  /** The value, if the core has written it before it has come to that store in its program. */
  readonly promised?: number;
}

/** A value of a word that a load can get. */
export interface Version {
  /** How many writes to the word have come since. This is what a schedule calls it. */
  readonly age: number;
  /** Undefined for what memory holds now. */
  readonly value: number | undefined;
  /** The earliest time at which the load can get it. */
  readonly time: number;
  /** The time up to which the word held it. */
  readonly until: number;
}

/** What a time is known by: a load that something may depend on, or a kind of access. */
export type Label = string | number;

/** Immutable. */
export class View {
  static readonly UP_TO_DATE = new View([], {});

  /** The time just before the core's oldest promise, or Infinity. What must precede a store must be no later. */
  readonly deadline: number;
  private knownName: string | undefined = undefined;

  private constructor(
    readonly writes: readonly Write[],
    /** A label that is not here has the time 0. */
    private readonly times: Readonly<Record<Label, number>>,
  ) {
    const first = writes.findIndex(({ promised }) => promised !== undefined);
    this.deadline = first < 0 ? Infinity : first;
  }

  get name(): string {
    this.knownName ??= this.describe();
    return this.knownName;
  }

  private describe(): string {
    const writes = this.writes.map(({ address, old, promised }) => `${address} ${old} ${promised}`);
    return `${writes.join()} ${Object.entries(this.times).sort().join()}`;
  }

  get now(): number {
    return this.writes.length;
  }

  get hasPromises(): boolean {
    return this.deadline < Infinity;
  }

  /** The latest of their times. */
  timeOf(labels: readonly Label[]): number {
    return labels.reduce((latest: number, label) => Math.max(latest, this.times[label] ?? 0), 0);
  }

  withTime(label: Label, time: number): View {
    if (time === (this.times[label] ?? 0)) return this;
    const { [label]: _replaced, ...others } = this.times;
    return new View(this.writes, time === 0 ? others : { ...others, [label]: time });
  }

  /** The time just before the core's oldest promise on the word, or -1. */
  promiseOn(address: number): number {
    if (!this.hasPromises) return -1;
    return this.writes.findIndex((write) => write.address === address && write.promised !== undefined);
  }

  /** What a load of the word can get, if it comes no sooner than `earliest`. Newest first. */
  versions(address: number, earliest: number): Version[] {
    const found: Version[] = [];
    let age = this.writes.filter((write) => write.address === address).length;
    let time = earliest;
    for (const [until, write] of this.writes.entries()) {
      if (write.address !== address) continue;
      if (write.old !== undefined && time <= until) found.unshift({ age, value: write.old, time, until });
      // A core cannot read a store that it has yet to come to, nor anything newer.
      if (write.promised !== undefined) return found;
      time = Math.max(time, until + 1);
      age--;
    }
    return [{ age, value: undefined, time, until: Infinity }, ...found];
  }

  withWrite(address: number, old: number, promised?: number): View {
    const longer = new View([...this.writes, { address, old, promised }], this.times);
    const last = this.writes.findLast((write) => write.address === address);
    // The write before changed nothing, so one version can stand for both. Else a loop that stores would never repeat.
    const isRepeat = last?.old === old && last.promised === undefined && promised === undefined;
    return isRepeat ? longer.without((write) => write === last) : longer;
  }

  /** Coherence: having seen a version, the core never sees an older one of that word. */
  havingSeen(address: number, { until }: Version): View {
    const last = this.writes.findLastIndex((write, time) => write.address === address && time < until);
    if (last < 0) return this;
    // That write stays, since it says from when the version can be read.
    const seen = new View(this.writes.with(last, { address, old: undefined }), this.times);
    return seen.without((write, time) => write.address === address && time < last);
  }

  /** The core's own write is the oldest version that it can now read, and it could read that at any time. */
  havingWritten(address: number, upTo = Infinity): View {
    return this.now === 0 ? this : this.without((write, time) => write.address === address && time <= upTo);
  }

  /** All later accesses come no sooner than this time. */
  from(earliest: number): View {
    return this.without((_, time) => time < earliest);
  }

  /** Takes writes out of the list, and renumbers the times. */
  without(isGone: (write: Write, time: number) => boolean): View {
    if (this.now === 0 || (!this.writes.some(isGone) && this.writes[0].old !== undefined)) return this;
    const writes: Write[] = [];
    const renumbered = [0];
    for (const [time, write] of this.writes.entries()) {
      // With nothing to read before it, a write marks no difference.
      const isIdle = writes.length === 0 && write.old === undefined;
      if (!isGone(write, time) && !isIdle) writes.push(write);
      renumbered.push(writes.length);
    }
    if (writes.length === 0) return View.UP_TO_DATE;
    const times = Object.entries(this.times).map(([label, time]) => [label, renumbered[time]] as const);
    return new View(writes, Object.fromEntries(times.filter(([, time]) => time > 0)));
  }
}
