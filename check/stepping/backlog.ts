import type { Site } from './sites.ts';

export const MEMORY_MODELS = ['sc', 'tso', 'pso'] as const;
export type MemoryModel = (typeof MEMORY_MODELS)[number];

/** A core whose buffer holds this many stores waits for one to drain. */
export const BUFFERED_STORES = 32;

enum Kind {
  /** A store that other cores cannot see yet. */
  Buffered,
  /** Under `pso`: no store after it may pass a store before it. */
  Barrier,
  /** An access that ran early, and could as well have waited until the core's next visible one. */
  Floating,
  /** A store that drained early, and could as well be in the buffer still. */
  Lingering,
}

export interface Item {
  readonly kind: Kind;
  readonly site: Site;
  readonly value: number;
}

const BARRIER = { kind: Kind.Barrier, site: { id: -1, address: 0 }, value: 0 } as Item;

const isStore = ({ kind }: Item): boolean => kind === Kind.Buffered || kind === Kind.Lingering;
const isEarly = ({ kind }: Item): boolean => kind === Kind.Floating || kind === Kind.Lingering;
const nameOf = ({ kind, site, value }: Item): string => `${kind}.${site.id}.${value}`;

/** The changes that a backlog remembers the results of. */
enum Change {
  Buffer,
  Float,
  Barrier,
  Fence,
  Atomic,
  Overtake,
  Drain,
  DrainEarly,
  DropNotes,
}

const CHANGES = Change.DropNotes + 1;

/**
 * What a core has done that the others could still see in another order: its store buffer, and among those stores, in
 * program order, the accesses that reduction let run early. Backlogs are immutable and interned, so one word names one.
 */
export class Backlog {
  readonly buffered: readonly Item[];
  /** The stores that may reach memory next. */
  readonly drainable: readonly Item[];
  private readonly changes = new Map<number, Backlog>();
  private early: Map<number, Site> | undefined = undefined;

  private constructor(
    readonly id: number,
    private readonly items: readonly Item[],
    private readonly model: MemoryModel,
    private readonly family: { all: Backlog[]; byName: Map<string, Backlog> },
  ) {
    this.buffered = items.filter(({ kind }) => kind === Kind.Buffered);
    this.drainable = this.buffered.filter((store) => !this.holdsBack(store.site.address, items.indexOf(store)));
  }

  /** The table of backlogs by number. The first is the empty one. */
  static table(model: MemoryModel): readonly Backlog[] {
    const family = { all: [] as Backlog[], byName: new Map<string, Backlog>() };
    family.all.push(new Backlog(0, [], model, family));
    family.byName.set('', family.all[0]);
    return family.all;
  }

  /** The newest buffered store to an address. */
  forward(address: number): Item | undefined {
    const { buffered } = this;
    for (let index = buffered.length - 1; index >= 0; index--) {
      if (buffered[index].site.address === address) return buffered[index];
    }
  }

  /** Whether a buffered store must drain before a write to this address, at this place in the order. */
  holdsBack(address: number, place = this.items.length): boolean {
    if (this.buffered.length === 0) return false;
    const ordered = this.orderedBefore(place);
    return this.items.some(
      ({ kind, site }, index) =>
        kind === Kind.Buffered && (index < ordered || (index < place && site.address === address)),
    );
  }

  /** An early access whose order against another core's access would matter. */
  conflict(address: number, write: boolean): Site | undefined {
    if (this.items.length === this.buffered.length) return undefined;
    this.early ??= new Map(this.items.filter(isEarly).map(({ site }) => [site.address + Number(site.write), site]));
    return this.early.get(address + 1) ?? (write ? this.early.get(address) : undefined);
  }

  buffer(site: Site, value: number): Backlog {
    const key = Change.Buffer + CHANGES * (site.id + 2 ** 18 * value);
    return this.changes.get(key) ?? this.remember(key, [...this.items, { kind: Kind.Buffered, site, value }]);
  }

  float(site: Site): Backlog {
    const key = Change.Float + CHANGES * site.id;
    return this.changes.get(key) ?? this.remember(key, [...this.items, { kind: Kind.Floating, site, value: 0 }]);
  }

  barrier(): Backlog {
    if (this.model !== 'pso') return this;
    return this.changes.get(Change.Barrier) ?? this.remember(Change.Barrier, [...this.items, BARRIER]);
  }

  /** After a fence, or an atomic, the stores that it waits for can linger no more. */
  order(by: 'fence' | 'atomic'): Backlog {
    if (this.model === 'sc') return this;
    const key = by === 'fence' ? Change.Fence : Change.Atomic;
    const settle = (end: number): Item[] =>
      this.items.map((item, index) =>
        item.kind === Kind.Lingering && index < end ? { ...item, kind: Kind.Floating } : item,
      );
    return this.changes.get(key) ?? this.remember(key, settle(by === 'fence' ? Infinity : this.orderedBefore()));
  }

  /** The core has done something visible, and nothing that floated could have waited any longer. */
  overtake(): Backlog {
    const rest = (): Item[] => this.items.filter(({ kind }) => kind !== Kind.Floating);
    return this.changes.get(Change.Overtake) ?? this.remember(Change.Overtake, rest());
  }

  /** Drops the floating notes, and keeps the accesses. */
  withoutNotes(): Backlog {
    const rest = (): Item[] => this.items.filter(({ site }) => site.address >= 0);
    return this.changes.get(Change.DropNotes) ?? this.remember(Change.DropNotes, rest());
  }

  /** Takes out one of the drainable stores. A visible one overtakes whatever it is ordered after. */
  drain(choice: number, early: boolean): Backlog {
    const key = (early ? Change.DrainEarly : Change.Drain) + CHANGES * choice;
    const known = this.changes.get(key);
    if (known) return known;
    const store = this.drainable[choice];
    const place = this.items.indexOf(store);
    if (early) return this.remember(key, this.items.with(place, { ...store, kind: Kind.Lingering, value: 0 }));
    const ordered = this.orderedBefore(place);
    const stays = ({ kind }: Item, index: number): boolean =>
      index !== place && !(kind === Kind.Floating && index < place) && !(kind === Kind.Lingering && index < ordered);
    return this.remember(key, this.items.filter(stays));
  }

  /** Every store before the returned place comes before a store at the given one. */
  private orderedBefore(place = this.items.length): number {
    return this.model === 'pso' ? this.items.slice(0, place).lastIndexOf(BARRIER) : place;
  }

  private remember(key: number, changed: readonly Item[]): Backlog {
    const { all, byName } = this.family;
    const items = tidy(changed);
    const name = items.map(nameOf).join();
    let backlog = byName.get(name);
    if (!backlog) {
      all.push((backlog = new Backlog(all.length, items, this.model, this.family)));
      byName.set(name, backlog);
    }
    this.changes.set(key, backlog);
    return backlog;
  }
}

/** One spelling for backlogs that mean the same: no idle barriers, and each run of early accesses as a sorted set. */
function tidy(items: readonly Item[]): Item[] {
  const tidied: Item[] = [];
  const rank = ({ kind, site }: Item): number => 4 * site.id + kind;
  const lastOf = new Map(items.filter(isEarly).map((item) => [rank(item), item]));
  let unfenced = false;
  for (const item of items) {
    if (item === BARRIER ? !unfenced : isEarly(item) && lastOf.get(rank(item)) !== item) continue;
    unfenced = isStore(item) || (unfenced && item !== BARRIER);
    let place = tidied.length;
    while (isEarly(item) && place > 0 && isEarly(tidied[place - 1]) && rank(tidied[place - 1]) > rank(item)) place--;
    tidied.splice(place, 0, item);
  }
  return tidied;
}
