import type { MachineConfig } from '../config.ts';
import { distance, type Place, placesOf, SIBLINGS } from '../topology.ts';
import { Cache, NO_LINE } from './cache.ts';

export type Mesi = 'modified' | 'exclusive' | 'shared' | 'invalid';

/** Where a miss found its line. */
export enum Supplier {
  Memory,
  LastLevel,
  /** Other cores hold clean copies, and keep them. */
  Sharers,
  /** Another core had to give the line up, or give up its right to write. */
  OtherCore,
}

export interface CoherenceListener {
  /** A request has reached a core that has the line, or once had it. */
  snooped(core: number, line: number, write: boolean, hadCopy: boolean): void;
  evicted(core: number, line: number): void;
}

export const NOBODY = -1;

/** The MESI protocol: which core holds which line, and in what state. It knows nothing of time. */
export class Coherence {
  /** Where the latest `fetch` found its line, and the last other core that it involved. */
  supplier = Supplier.Memory;
  peer = NOBODY;
  /** How far away that core, or the last-level cache, was. */
  distance = 0;
  private readonly caches: Cache[];
  readonly places: readonly Place[];
  /** One for each cluster, with a place in it. */
  private readonly lastLevels = new Map<number, { cache: Cache; place: Place }>();
  /** The one core that holds a line as modified or exclusive, and in which slot. */
  private readonly owner: Int16Array;
  private readonly ownerSlot: Int32Array;
  private readonly dirty: Uint8Array;
  /**
   * A bit for each core that may hold a line. Evictions leave it set, so a later write still reaches the core: that is
   * how a transaction's read set outlives L1.
   */
  private readonly holders: Int32Array;
  private readonly holderWords: number;

  constructor(
    private readonly config: MachineConfig,
    cores: number,
    lines: number,
    private readonly listener: CoherenceListener,
  ) {
    const { l1, lastLevel, lineBytes } = config;
    this.places = placesOf(config, cores);
    // More sets than there are lines would stay empty.
    const cache = ({ bytes, ways }: { bytes: number; ways: number }): Cache =>
      new Cache(Math.max(1, Math.min(lines, Math.floor(bytes / lineBytes / ways))), ways);
    this.caches = Array.from({ length: cores }, () => cache(l1));
    for (const place of lastLevel.bytes > 0 ? this.places : [])
      if (!this.lastLevels.has(place.cluster)) this.lastLevels.set(place.cluster, { cache: cache(lastLevel), place });
    this.owner = new Int16Array(lines).fill(NOBODY);
    this.ownerSlot = new Int32Array(lines);
    this.dirty = new Uint8Array(lines);
    this.holderWords = Math.ceil(cores / 32);
    this.holders = new Int32Array(lines * this.holderWords);
  }

  /** True if the core can do the access without asking anyone. */
  hit(core: number, line: number, write: boolean): boolean {
    const cache = this.caches[core];
    if (this.owner[line] === core) {
      cache.touch(this.ownerSlot[line]);
      if (write) this.dirty[line] = 1;
      return true;
    }
    const slot = write ? -1 : cache.find(line);
    if (slot >= 0) cache.touch(slot);
    return slot >= 0;
  }

  /** Serves a miss. */
  fetch(core: number, line: number, write: boolean): void {
    const owner = this.owner[line];
    this.peer = NOBODY;
    if (write) this.invalidateOthers(core, line);
    else if (owner !== NOBODY) {
      this.peer = owner;
      this.owner[line] = NOBODY;
      this.listener.snooped(owner, line, false, true);
    } else this.peer = this.nearestHolder(core, line);

    this.distance = this.peer === NOBODY ? 0 : this.between(core, this.peer);
    const inLastLevel = this.passThroughLastLevel(core, line, write);
    if (this.peer === NOBODY) this.supplier = inLastLevel ? Supplier.LastLevel : Supplier.Memory;
    else this.supplier = write || owner !== NOBODY ? Supplier.OtherCore : Supplier.Sharers;

    const slot = this.install(core, line);
    this.holders[line * this.holderWords + (core >> 5)] |= 1 << (core & 31);
    this.dirty[line] = write ? 1 : 0;
    if (write || this.peer === NOBODY) {
      this.owner[line] = core;
      this.ownerSlot[line] = slot;
    }
  }

  /** Takes a line out of one core's cache. */
  drop(core: number, line: number): void {
    this.caches[core].remove(line);
    if (this.owner[line] === core) this.owner[line] = NOBODY;
  }

  state(core: number, line: number): Mesi {
    if (this.caches[core].find(line) < 0) return 'invalid';
    if (this.owner[line] !== core) return 'shared';
    return this.dirty[line] ? 'modified' : 'exclusive';
  }

  between(core: number, other: number): number {
    return distance(this.config, this.places[core], this.places[other]);
  }

  private invalidateOthers(core: number, line: number): void {
    this.owner[line] = NOBODY;
    for (let word = 0; word < this.holderWords; word++) {
      let bits = this.holders[line * this.holderWords + word];
      this.holders[line * this.holderWords + word] = 0;
      for (; bits !== 0; bits &= bits - 1) {
        const other = word * 32 + 31 - Math.clz32(bits & -bits);
        if (other === core) continue;
        const hadCopy = this.caches[other].remove(line);
        // A write waits for the farthest copy.
        if (hadCopy && (this.peer === NOBODY || this.between(core, other) >= this.between(core, this.peer)))
          this.peer = other;
        this.listener.snooped(other, line, true, hadCopy);
      }
    }
  }

  private nearestHolder(core: number, line: number): number {
    const least = this.config.topology.threadsPerCore > 1 ? SIBLINGS : 0;
    let nearest = NOBODY;
    let shortest = Infinity;
    for (let word = 0; word < this.holderWords; word++) {
      for (let bits = this.holders[line * this.holderWords + word]; bits !== 0 && shortest > least; bits &= bits - 1) {
        const other = word * 32 + 31 - Math.clz32(bits & -bits);
        const away = other === core ? Infinity : this.between(core, other);
        if (away < shortest) {
          nearest = other;
          shortest = away;
        }
      }
    }
    return nearest;
  }

  /** Puts the line in the core's own last-level cache. True if it was in that, or in another cluster's. */
  private passThroughLastLevel(core: number, line: number, write: boolean): boolean {
    const from = this.places[core];
    let shortest = Infinity;
    for (const { cache, place } of this.lastLevels.values()) {
      const slot = cache.find(line);
      if (slot >= 0) shortest = Math.min(shortest, Math.max(0, distance(this.config, from, place)));
      if (place.cluster === from.cluster) cache.fill(slot >= 0 ? slot : cache.victimFor(line), line);
      else if (write && slot >= 0) cache.remove(line);
    }
    if (this.peer === NOBODY && shortest < Infinity) this.distance = shortest;
    return shortest < Infinity;
  }

  private install(core: number, line: number): number {
    const cache = this.caches[core];
    const present = cache.find(line);
    const slot = present >= 0 ? present : cache.victimFor(line);
    const victim = present >= 0 ? NO_LINE : cache.lineIn(slot);
    cache.fill(slot, line);
    if (victim !== NO_LINE) {
      if (this.owner[victim] === core) this.owner[victim] = NOBODY;
      this.listener.evicted(core, victim);
    }
    return slot;
  }
}
