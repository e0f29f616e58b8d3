import { getOrInsert } from '../../support/maps.ts';
import type { MachineConfig } from '../config.ts';
import { distance, type Place, placesOf } from '../topology.ts';
import { Cache, NO_LINE } from './cache.ts';
import { CoreSets, NOBODY } from './core-sets.ts';

export type Mesi = 'modified' | 'exclusive' | 'shared' | 'invalid';

/** Where a miss found its line. */
export enum Supplier {
  Memory,
  LastLevel,
  /** The other hardware thread of the same core. */
  Sibling,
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

/**
 * The MESI protocol: which core holds which line, and in what state. Siblings each have a state of their own, but share
 * one L1, where a line takes one slot however many of them hold it. Time serves only to find the least recently used.
 */
export class Coherence {
  /** Where the latest `fetch` found its line, and the other core that it waited for. */
  supplier = Supplier.Memory;
  peer = NOBODY;
  /** How far away that core, or the last-level cache, was. */
  distance = 0;
  readonly places: readonly Place[];
  /** For each core, the others that share its L1. */
  readonly siblings: readonly (readonly number[])[];
  private readonly caches: Cache[];
  /** One for each cluster, with a place in it. */
  private readonly lastLevels = new Map<number, { cache: Cache; place: Place }>();
  /** The one core that holds a line as modified or exclusive, and in which slot. */
  private readonly owner: Int16Array;
  private readonly ownerSlot: Int32Array;
  private readonly dirty: Uint8Array;
  /** The cores that have a copy. Only they can supply the line. */
  private readonly holders: CoreSets;
  /** Those, and the cores that have evicted it. A write reaches them all, so a transaction's read set outlives L1. */
  private readonly snoopers: CoreSets;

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
    const physical = new Map<number, { cache: Cache; threads: number[] }>();
    const hosts = this.places.map(({ core }) => getOrInsert(physical, core, () => ({ cache: cache(l1), threads: [] })));
    for (const [core, { threads }] of hosts.entries()) threads.push(core);
    this.caches = hosts.map((host) => host.cache);
    this.siblings = hosts.map(({ threads }, core) => threads.filter((thread) => thread !== core));
    for (const place of lastLevel.bytes > 0 ? this.places : [])
      getOrInsert(this.lastLevels, place.cluster, () => ({ cache: cache(lastLevel), place }));
    this.owner = new Int16Array(lines).fill(NOBODY);
    this.ownerSlot = new Int32Array(lines);
    this.dirty = new Uint8Array(lines);
    this.holders = new CoreSets(cores, lines);
    this.snoopers = new CoreSets(cores, lines);
  }

  /** True if the core can do the access without asking anyone. */
  hit(core: number, line: number, write: boolean, time: number): boolean {
    const cache = this.caches[core];
    if (this.owner[line] === core) {
      cache.touch(this.ownerSlot[line], time);
      if (write) this.dirty[line] = 1;
      return true;
    }
    if (write || !this.holders.has(line, core)) return false;
    cache.touch(cache.find(line), time);
    return true;
  }

  /** Serves a miss. */
  fetch(core: number, line: number, write: boolean, time: number): void {
    const owner = this.owner[line];
    const peer = this.peerFor(core, line, write);
    if (peer !== NOBODY && this.caches[peer].find(line) < 0)
      throw new Error(`Core ${peer} would supply line ${line}, which is not in its cache.`);
    this.peer = peer;
    this.owner[line] = NOBODY;
    if (write) this.invalidateOthers(core, line);
    else if (owner !== NOBODY) this.listener.snooped(owner, line, false, true);

    const toLastLevel = this.passThroughLastLevel(core, line, write, time);
    if (peer === NOBODY) this.foundIn(toLastLevel === undefined ? Supplier.Memory : Supplier.LastLevel, toLastLevel);
    else if (this.areSiblings(core, peer)) this.foundIn(Supplier.Sibling);
    else if (write || owner !== NOBODY) this.foundIn(Supplier.OtherCore, this.between(core, peer));
    else this.foundIn(Supplier.Sharers, this.shareCluster(core, peer) ? 0 : this.between(core, peer));

    const slot = this.install(core, line, time);
    this.holders.add(line, core);
    this.snoopers.add(line, core);
    this.dirty[line] = write ? 1 : 0;
    // An owner writes without telling anyone, so there can be none while another core may be listening.
    if (this.snoopers.after(line, NOBODY) === core && this.snoopers.after(line, core) === NOBODY) {
      this.owner[line] = core;
      this.ownerSlot[line] = slot;
    }
  }

  /** Takes a line away from one core. */
  drop(core: number, line: number): void {
    this.forget(core, line);
    for (const sibling of this.siblings[core]) if (this.holders.has(line, sibling)) return;
    this.caches[core].remove(line);
  }

  state(core: number, line: number): Mesi {
    if (!this.holders.has(line, core)) return 'invalid';
    if (this.owner[line] !== core) return 'shared';
    return this.dirty[line] ? 'modified' : 'exclusive';
  }

  /** Whether a miss would be served without leaving the core. */
  siblingSupplies(core: number, line: number, write: boolean): boolean {
    const peer = this.peerFor(core, line, write);
    return peer !== NOBODY && this.areSiblings(core, peer);
  }

  isOwned(line: number): boolean {
    return this.owner[line] !== NOBODY;
  }

  areSiblings(core: number, other: number): boolean {
    return this.caches[core] === this.caches[other];
  }

  shareCluster(core: number, other: number): boolean {
    return this.places[core].cluster === this.places[other].cluster;
  }

  private between(core: number, other: number): number {
    return distance(this.config, this.places[core], this.places[other]);
  }

  private foundIn(supplier: Supplier, away = 0): void {
    this.supplier = supplier;
    this.distance = away;
  }

  private peerFor(core: number, line: number, write: boolean): number {
    return write ? this.farthestHolder(core, line) : this.nearestHolder(core, line);
  }

  /** A write waits for the farthest copy. */
  private farthestHolder(core: number, line: number): number {
    const { holders } = this;
    let farthest = NOBODY;
    let longest = -Infinity;
    for (let other = holders.after(line, NOBODY); other !== NOBODY; other = holders.after(line, other)) {
      if (other === core) continue;
      const away = this.areSiblings(core, other) ? -Infinity : this.between(core, other);
      if (away < longest) continue;
      farthest = other;
      longest = away;
    }
    return farthest;
  }

  /** A read goes to a sibling, or else to its own cluster, or else to the nearest copy. */
  private nearestHolder(core: number, line: number): number {
    const { holders } = this;
    if (this.owner[line] !== NOBODY) return this.owner[line];
    for (const sibling of this.siblings[core]) if (holders.has(line, sibling)) return sibling;
    let nearest = NOBODY;
    let shortest = Infinity;
    for (let other = holders.after(line, NOBODY); other !== NOBODY; other = holders.after(line, other)) {
      if (this.shareCluster(core, other)) return other;
      const away = this.between(core, other);
      if (away >= shortest) continue;
      nearest = other;
      shortest = away;
    }
    return nearest;
  }

  private invalidateOthers(core: number, line: number): void {
    const { snoopers } = this;
    for (let other = snoopers.after(line, NOBODY); other !== NOBODY; other = snoopers.after(line, other)) {
      if (other === core) continue;
      const hadCopy = this.holders.has(line, other);
      snoopers.delete(line, other);
      if (hadCopy) this.drop(other, line);
      this.listener.snooped(other, line, true, hadCopy);
    }
  }

  /** Puts the line in the core's own last-level cache. Returns how far away the nearest one was that had it, if any did. */
  private passThroughLastLevel(core: number, line: number, write: boolean, time: number): number | undefined {
    const from = this.places[core];
    let shortest: number | undefined;
    for (const { cache, place } of this.lastLevels.values()) {
      const slot = cache.find(line);
      const isOwn = place.cluster === from.cluster;
      if (slot >= 0)
        shortest = Math.min(shortest ?? Infinity, isOwn ? 0 : Math.max(0, distance(this.config, from, place)));
      if (isOwn) cache.fill(slot >= 0 ? slot : cache.victimFor(line), line, time);
      else if (write && slot >= 0) cache.remove(line);
    }
    return shortest;
  }

  private install(core: number, line: number, time: number): number {
    const cache = this.caches[core];
    const present = cache.find(line);
    const slot = present >= 0 ? present : cache.victimFor(line);
    const victim = present >= 0 ? NO_LINE : cache.lineIn(slot);
    cache.fill(slot, line, time);
    if (victim !== NO_LINE) {
      this.evict(core, victim);
      for (const sibling of this.siblings[core]) this.evict(sibling, victim);
    }
    return slot;
  }

  private evict(core: number, line: number): void {
    if (!this.holders.has(line, core)) return;
    this.forget(core, line);
    this.listener.evicted(core, line);
  }

  private forget(core: number, line: number): void {
    this.holders.delete(line, core);
    if (this.owner[line] === core) this.owner[line] = NOBODY;
  }
}
