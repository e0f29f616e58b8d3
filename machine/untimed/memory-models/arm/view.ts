import { INFEASIBLE } from '../../action.ts';

/** A value that a word has held. Times count the writes that this core could tell apart, and 0 is long ago. */
export interface Version {
  readonly address: number;
  readonly value: number;
  /** When it was written, but 0 for the core's own store, which it can read before any other core does. */
  readonly since: number;
  /** When it was overwritten. Infinity for the newest, whose value is memory's. */
  readonly until: number;
}

/** A write that has reached memory before the core has come to it in its program. */
export interface PromisedWrite {
  readonly address: number;
  readonly old: number;
  readonly value: number;
  readonly time: number;
}

/** A loop that keeps changing a word would otherwise have endless states. */
export const MOST_EQUAL_VERSIONS = 3;

/**
 * What one core may still see of memory's past, after the views of Promising-ARM (Pulte et al., 2019). A load that
 * hardware would have made early is made in its place in the program, and gets the value of that earlier time.
 */
export class View {
  readonly hasTimes: boolean;

  constructor(
    /** Oldest first. A word that is not listed has held its value since long ago. */
    public versions: readonly Version[] = [],
    public promises: readonly PromisedWrite[] = [],
    /** When the core's latest read, write and release took effect, and each load that something may depend on. */
    public times: Readonly<Record<string, number>> = {},
  ) {
    this.hasTimes = Object.keys(times).length > 0;
  }

  get now(): number {
    let latest = 0;
    for (const { until } of this.versions) if (until < Infinity) latest = Math.max(latest, until);
    return Math.max(latest, this.promises.at(-1)?.time ?? 0);
  }

  copy(): View {
    return new View(this.versions, this.promises, this.times);
  }

  timeOf(names: readonly (string | number)[]): number {
    return names.reduce((latest: number, name) => Math.max(latest, this.times[name] ?? 0), 0);
  }

  noteTime(name: string | number, time: number): void {
    if (time > (this.times[name] ?? 0)) this.times = { ...this.times, [name]: time };
  }

  promiseOn(address: number): PromisedWrite | undefined {
    return this.promises.find((promise) => promise.address === address);
  }

  /** The versions that a load can get if it comes no earlier than `time`, newest first. It must not see its own future. */
  readable(address: number, time: number): Version[] {
    const { versions } = this;
    const future = this.promiseOn(address)?.time ?? Infinity;
    const found: Version[] = [];
    for (let index = versions.length - 1; index >= 0; index--) {
      const version = versions[index];
      if (version.address === address && version.until > time && version.until <= future) found.push(version);
    }
    return future < Infinity || found[0]?.until === Infinity
      ? found
      : [{ address, value: 0, since: 0, until: Infinity }, ...found];
  }

  /** Coherence: having seen a version, the core never sees an older one of that word. */
  see({ address, until }: Pick<Version, 'address' | 'until'>): void {
    this.versions = this.versions.filter((version) => version.address !== address || version.until >= until);
  }

  /** All later accesses come after this time. */
  advanceTo(time: number): void {
    if (this.promises.some((promise) => promise.time <= time)) throw INFEASIBLE;
    this.versions = this.versions.filter(({ until }) => until > time);
  }

  /** A write has replaced `old`, which the core can still read. Returns false if an older version had to go. */
  overwrite(address: number, old: number): boolean {
    const time = this.now + 1;
    const listed = this.versions.filter((version) => version.address === address);
    const since = listed.at(-1)?.until === Infinity ? (listed.pop() as Version).since : 0;
    // A write that changed nothing only makes a version last longer.
    const longer =
      listed.at(-1)?.value === old && listed.at(-1)?.until === since && !this.promiseOn(address)
        ? listed.pop()
        : undefined;
    const equal = listed.filter(({ value }) => value === old);
    const surplus = equal.length >= MOST_EQUAL_VERSIONS && !this.promiseOn(address) ? equal[1] : undefined;
    this.versions = [
      ...this.versions.filter(
        (version) => version.address !== address || (listed.includes(version) && version !== surplus),
      ),
      { address, value: old, since: longer?.since ?? since, until: time },
      { address, value: 0, since: time, until: Infinity },
    ];
    return surplus === undefined;
  }

  /** A write has replaced a value that the core will not read. */
  replace(address: number): void {
    const others = this.versions.filter((version) => version.address !== address || version.until < Infinity);
    this.versions = [...others, { address, value: 0, since: this.now, until: Infinity }];
  }

  /** The core has come to a write that it promised. From here on it reads that, or something newer. */
  fulfil(promise: PromisedWrite): void {
    const { address, time } = promise;
    this.promises = this.promises.filter((other) => other !== promise);
    this.see({ address, until: time + 1 });
    const own = this.versions.find((version) => version.address === address);
    this.versions = this.versions.map((version) => (version === own ? { ...version, since: 0 } : version));
    this.noteTime('write', time);
  }

  /** The same view, spelt one way. A time matters only for which overwrites and promises it comes after. */
  normalised(): View {
    const moments = [...this.versions.map(({ until }) => until), ...this.promises.map(({ time }) => time)];
    const ranks = new Array<number>(this.now + 2).fill(0);
    for (const moment of moments) if (moment < Infinity) ranks[moment] = 1;
    for (let time = 1; time < ranks.length; time++) ranks[time] += ranks[time - 1];
    const rank = (time: number): number => (time === Infinity ? time : ranks[Math.min(time, ranks.length - 1)]);
    const versions = this.versions
      .map(({ address, value, since, until }) => ({ address, value, since: rank(since), until: rank(until) }))
      .filter(({ since, until }) => since > 0 || until < Infinity)
      .sort((a, b) => (a.until === b.until ? a.address - b.address : a.until - b.until));
    const times = Object.entries(this.times).map(([name, time]) => [name, rank(time)] as const);
    return new View(
      versions,
      this.promises.map((promise) => ({ ...promise, time: rank(promise.time) })),
      Object.fromEntries(times.filter(([, time]) => time > 0).sort()),
    );
  }

  get name(): string {
    let name = JSON.stringify([this.promises, this.times]);
    for (const { address, value, since, until } of this.versions) name += ` ${address},${value},${since},${until}`;
    return name;
  }
}
