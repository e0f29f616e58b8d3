import { merge, WHOLE_WORD } from '../struct.ts';

/** A core whose buffer holds this many stores waits for one to drain. Partial-order reduction has a bit for each. */
export const BUFFERED_STORES = 32;

/** After this many equal stores in a row, the last stands for all that follow. */
const EQUAL_STORES = 4;

/** A store that other cores cannot see yet. */
export interface Store {
  readonly address: number;
  readonly value: number;
  /** Which bits of the word it stores. */
  readonly mask: number;
  /** It must follow all earlier stores. */
  readonly isRelease: boolean;
  /** It is the write of an atomic. */
  readonly isAtomic: boolean;
  /** A barrier follows it, so no later store may pass it or those before it. */
  readonly isFenced?: boolean;
  /** It stands for one store or more. */
  readonly repeats?: boolean;
}

export const nameOfStore = ({ address, value, mask, isRelease, isAtomic }: Store): string =>
  `${address} ${value} ${mask} ${Number(isRelease)}${Number(isAtomic)}`;

/**
 * One core's stores that have yet to reach memory, oldest first. It is immutable.
 *
 * A loop that keeps making the same store would fill any buffer. So a long run of equal stores ends in one that `repeats`,
 * and may drain any number of times. That allows all that the real stores could do, and a little more.
 */
export class StoreBuffer {
  /** The places of the stores that may reach memory next. */
  readonly drainable: readonly number[];
  private knownName: string | undefined = undefined;

  constructor(
    /** Whether stores to different words may pass each other. */
    private readonly reorders: boolean,
    /** Whether no store may come to stand for others. */
    private readonly keepsEach: boolean,
    readonly stores: readonly Store[] = [],
  ) {
    this.drainable = [...stores.keys()].filter((place) => !this.holdsBack(stores[place], place));
  }

  get name(): string {
    this.knownName ??= this.stores.map((store) => `${nameOfStore(store)} ${store.isFenced} ${store.repeats}`).join();
    return this.knownName;
  }

  get isEmpty(): boolean {
    return this.stores.length === 0;
  }

  /** What a load gets, if memory holds `word`. */
  forward(address: number, word: number): number {
    for (const store of this.stores) if (store.address === address) word = merge(word, store.value, store.mask);
    return word;
  }

  /** Whether a load of the word gets all of it from the buffer. */
  covers(address: number): boolean {
    return this.forward(address, 0) === this.forward(address, WHOLE_WORD >>> 0);
  }

  oldestTo(address: number): Store | undefined {
    for (const store of this.stores) if (store.address === address) return store;
  }

  /** Whether one of the stores before `place` must drain before this write. */
  holdsBack({ address, isRelease }: Pick<Store, 'address' | 'isRelease'>, place = this.stores.length): boolean {
    for (let earlier = 0; earlier < place; earlier++) {
      const store = this.stores[earlier];
      if (!this.reorders || isRelease || store.isFenced || store.address === address) return true;
    }
    return false;
  }

  with(store: Store): StoreBuffer {
    const last = this.stores.slice(-EQUAL_STORES);
    const isOneMore = last.length === EQUAL_STORES && last.every((each) => nameOfStore(each) === nameOfStore(store));
    if (!isOneMore || this.keepsEach) return this.holding([...this.stores, store]);
    return this.holding(this.stores.with(-1, { ...store, repeats: true }));
  }

  withBarrier(): StoreBuffer {
    const last = this.stores.at(-1);
    if (!last || !this.reorders) return this;
    return this.holding(this.stores.with(-1, { ...last, isFenced: true }));
  }

  without(place: number): StoreBuffer {
    const stores = this.stores.toSpliced(place, 1);
    // Its barrier still holds for the stores before it.
    if (this.stores[place].isFenced && place > 0) stores[place - 1] = { ...stores[place - 1], isFenced: true };
    return this.holding(stores);
  }

  private holding(stores: readonly Store[]): StoreBuffer {
    return new StoreBuffer(this.reorders, this.keepsEach, stores);
  }
}
