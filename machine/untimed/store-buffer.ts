import { type Decoded, Order } from '../instruction.ts';
import { type Field, merge, WHOLE_WORD } from '../struct.ts';
import type { MemoryModelRules } from './memory-models/memory-model.ts';
import type { Access } from './partial-order-reduction.ts';

/** A core whose buffer holds this many stores waits for one to drain. */
export const BUFFERED_STORES = 32;

enum Kind {
  /** A store that other cores cannot see yet. */
  Buffered,
  /** Where stores can be reordered: no store after it may pass a store before it. */
  Barrier,
  /** An access that ran early, and could as well have waited until the core's next visible one. */
  RanEarly,
  /** An access that ran early, and that nothing but a barrier keeps before the core's later stores. */
  DrainedEarly,
}

export interface Item {
  readonly kind: Kind;
  readonly access: Access;
  readonly value: number;
  /** Which bits of the word it stores, and whether it must follow all earlier stores. */
  readonly mask?: number;
  readonly isRelease?: boolean;
}

const BARRIER = { kind: Kind.Barrier, access: { id: -1, address: 0 }, value: 0 } as Item;

const isStore = ({ kind }: Item): boolean => kind === Kind.Buffered || kind === Kind.DrainedEarly;
const isEarly = ({ kind }: Item): boolean => kind === Kind.RanEarly || kind === Kind.DrainedEarly;
const nameOf = ({ kind, access, value, mask, isRelease }: Item): string =>
  `${kind}.${access.id}.${value}${mask ? `.${mask}.${isRelease}` : ''}`;

/** The changes that a store buffer remembers the results of. */
enum Change {
  Buffer,
  RecordEarly,
  RecordUnordered,
  Acquire,
  Barrier,
  Fence,
  Atomic,
  VisibleStep,
  Drain,
  DrainEarly,
  DropNotes,
}

const CHANGES = Change.DropNotes + 1;

/**
 * One core's store buffer. Among its stores, in program order, it also lists the accesses that partial-order reduction
 * let run early. Buffers are immutable and numbered, so that the machine's state can hold one in a single word.
 */
export class StoreBuffer {
  readonly buffered: readonly Item[];
  /** The stores that may reach memory next. */
  readonly drainable: readonly Item[];
  /** Their numbers. */
  readonly drains: readonly number[];
  private readonly changes = new Map<number | string, StoreBuffer>();
  private early: Map<number, Access> | undefined = undefined;

  private constructor(
    readonly id: number,
    private readonly items: readonly Item[],
    private readonly model: MemoryModelRules,
    private readonly family: { all: StoreBuffer[]; byName: Map<string, StoreBuffer> },
  ) {
    this.buffered = items.filter(({ kind }) => kind === Kind.Buffered);
    this.drainable = this.buffered.filter(
      (store) => !this.holdsBack(store.access.address, store.isRelease, items.indexOf(store)),
    );
    this.drains = [...this.drainable.keys()];
  }

  /** The table of buffers by number. The first is the empty one. */
  static table(model: MemoryModelRules): readonly StoreBuffer[] {
    const family = { all: [] as StoreBuffer[], byName: new Map<string, StoreBuffer>() };
    family.all.push(new StoreBuffer(0, [], model, family));
    family.byName.set('', family.all[0]);
    return family.all;
  }

  /** What a load gets, if memory holds `word`. */
  forward(address: number, word: number): number {
    for (const { access, value, mask = WHOLE_WORD } of this.buffered)
      if (access.address === address) word = merge(word, value, mask);
    return word;
  }

  /** Whether a load of the word gets all of it from the buffer. */
  covers(address: number): boolean {
    return this.forward(address, 0) === this.forward(address, WHOLE_WORD >>> 0);
  }

  /** The writes that other cores can see, but could as well not have seen yet. */
  get earlyWrites(): Access[] {
    return this.items.flatMap((item) =>
      isEarly(item) && item.access.write && item.access.address >= 0 ? item.access : [],
    );
  }

  /** Whether a buffered store must drain before a write to this address, at this place in the order. */
  holdsBack(address: number, isRelease = false, place = this.items.length): boolean {
    if (this.buffered.length === 0) return false;
    const ordered = isRelease ? place : this.orderedBefore(place);
    return this.items.some(
      ({ kind, access }, index) =>
        kind === Kind.Buffered && (index < ordered || (index < place && access.address === address)),
    );
  }

  /** An early access whose order against another core's access would matter. */
  conflict(address: number, write: boolean): Access | undefined {
    if (this.items.length === this.buffered.length) return undefined;
    this.early ??= new Map(
      this.items.filter(isEarly).map(({ access }) => [access.address + Number(access.write), access]),
    );
    return this.early.get(address + 1) ?? (write ? this.early.get(address) : undefined);
  }

  /** Its contents in the caller's words, with each run of early accesses in the caller's order. */
  describe(order: (address: number) => number, name: (address: number, value: number) => string): string {
    const rank = ({ kind, access }: Item): number => 8 * order(access.address) + 4 * Number(access.write) + kind;
    return sortEarly(this.items, rank)
      .map(
        ({ kind, access, value, mask, isRelease }) =>
          `${kind} ${access.write} ${mask} ${isRelease} ${name(access.address, value)}`,
      )
      .join();
  }

  buffer(access: Access, { operand, field, order }: Decoded): StoreBuffer {
    const [value, { mask }] = [operand >>> 0, field as Field];
    const isRelease = this.model.reordersStores && (order & Order.Release) !== 0;
    const isPlain = mask === WHOLE_WORD && !isRelease;
    const key =
      isPlain && value < 2 ** 30
        ? Change.Buffer + CHANGES * (access.id + 2 ** 18 * value)
        : `${access.id} ${value} ${mask} ${isRelease}`;
    return (
      this.changes.get(key) ??
      this.remember(key, [...this.items, { kind: Kind.Buffered, access, value, ...(!isPlain && { mask, isRelease }) }])
    );
  }

  /** `isUnordered` is for an access that the core's later stores may pass. */
  recordEarly(access: Access, isUnordered = false): StoreBuffer {
    const key = (isUnordered ? Change.RecordUnordered : Change.RecordEarly) + CHANGES * access.id;
    return (
      this.changes.get(key) ??
      this.remember(key, [...this.items, { kind: isUnordered ? Kind.DrainedEarly : Kind.RanEarly, access, value: 0 }])
    );
  }

  /** After an acquire fence, no later store can pass the loads so far. */
  acquire(): StoreBuffer {
    const settle = (item: Item): Item =>
      item.kind === Kind.DrainedEarly && !item.access.write ? { ...item, kind: Kind.RanEarly } : item;
    return this.changes.get(Change.Acquire) ?? this.remember(Change.Acquire, this.items.map(settle));
  }

  barrier(): StoreBuffer {
    if (!this.model.reordersStores) return this;
    return this.changes.get(Change.Barrier) ?? this.remember(Change.Barrier, [...this.items, BARRIER]);
  }

  /** After a fence, or an atomic, the stores that it waits for must really have drained. */
  order(by: 'fence' | 'atomic'): StoreBuffer {
    if (!this.model.buffersStores) return this;
    const key = by === 'fence' ? Change.Fence : Change.Atomic;
    const settle = (end: number): Item[] =>
      this.items.map((item, index) =>
        item.kind === Kind.DrainedEarly && index < end ? { ...item, kind: Kind.RanEarly } : item,
      );
    return this.changes.get(key) ?? this.remember(key, settle(by === 'fence' ? Infinity : this.orderedBefore()));
  }

  /** The core has done something visible, and no early access could have waited any longer. */
  afterVisibleStep(): StoreBuffer {
    if (this.items.length === this.buffered.length) return this;
    const rest = (): Item[] => this.items.filter(({ kind }) => kind !== Kind.RanEarly);
    return this.changes.get(Change.VisibleStep) ?? this.remember(Change.VisibleStep, rest());
  }

  /** Drops the early notes, and keeps the accesses. */
  withoutNotes(): StoreBuffer {
    const rest = (): Item[] => this.items.filter(({ access }) => access.address >= 0);
    return this.changes.get(Change.DropNotes) ?? this.remember(Change.DropNotes, rest());
  }

  /** Takes out one of the drainable stores. If it is visible, the early accesses that it must follow are early no more. */
  drain(choice: number, early: boolean): StoreBuffer {
    const key = (early ? Change.DrainEarly : Change.Drain) + CHANGES * choice;
    const known = this.changes.get(key);
    if (known) return known;
    const store = this.drainable[choice];
    const place = this.items.indexOf(store);
    if (early)
      return this.remember(key, this.items.with(place, { kind: Kind.DrainedEarly, access: store.access, value: 0 }));
    const ordered = store.isRelease ? place : this.orderedBefore(place);
    const stays = ({ kind }: Item, index: number): boolean =>
      index !== place && !(kind === Kind.RanEarly && index < place) && !(kind === Kind.DrainedEarly && index < ordered);
    return this.remember(key, this.items.filter(stays));
  }

  /** Every store before the returned place comes before a store at the given one. */
  private orderedBefore(place = this.items.length): number {
    return this.model.reordersStores ? this.items.slice(0, place).lastIndexOf(BARRIER) : place;
  }

  private remember(key: number | string, changed: readonly Item[]): StoreBuffer {
    const { all, byName } = this.family;
    const items = tidy(changed);
    const name = items.map(nameOf).join();
    let storeBuffer = byName.get(name);
    if (!storeBuffer) {
      all.push((storeBuffer = new StoreBuffer(all.length, items, this.model, this.family)));
      byName.set(name, storeBuffer);
    }
    this.changes.set(key, storeBuffer);
    return storeBuffer;
  }
}

/** One spelling for buffers that mean the same: no idle barriers, and each run of early accesses as a sorted set. */
function tidy(items: readonly Item[]): Item[] {
  const tidied: Item[] = [];
  const rank = ({ kind, access }: Item): number => 4 * access.id + kind;
  const lastOf = new Map(items.filter(isEarly).map((item) => [rank(item), item]));
  let unfenced = false;
  for (const item of items) {
    if (item === BARRIER ? !unfenced : isEarly(item) && lastOf.get(rank(item)) !== item) continue;
    unfenced = isStore(item) || (unfenced && item !== BARRIER);
    tidied.push(item);
  }
  return sortEarly(tidied, rank);
}

function sortEarly(items: readonly Item[], rank: (item: Item) => number): Item[] {
  const sorted: Item[] = [];
  for (const item of items) {
    let place = sorted.length;
    while (isEarly(item) && place > 0 && isEarly(sorted[place - 1]) && rank(sorted[place - 1]) > rank(item)) place--;
    sorted.splice(place, 0, item);
  }
  return sorted;
}
