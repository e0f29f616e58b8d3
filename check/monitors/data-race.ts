import { Node } from '../../machine/automaton/node.ts';
import { Order } from '../../machine/instruction.ts';
import type { Note } from '../../machine/notes.ts';
import { isAtomic, isFence, isWrite, Op } from '../../machine/operations.ts';
import type { Field } from '../../machine/struct.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { DataRace } from '../../machine/untimed/partial-order-reduction.ts';
import { getOrInsert } from '../../support/maps.ts';

/** For each core, how many of its writes are known to come first. Then the same for each core's reads. */
type VectorClock = Int32Array;

function join(clock: VectorClock, other: VectorClock): void {
  for (let index = 0; index < clock.length; index++) if (other[index] > clock[index]) clock[index] = other[index];
}

/** What is known of the order of one core's accesses. */
interface CoreClocks {
  /** What its next load comes after. */
  readonly beforeLoad: VectorClock;
  /** The same for a store, which may depend on any earlier load. So this has all that the core has read of. */
  readonly beforeStore: VectorClock;
  /** What its accesses are stamped with. */
  time: number;
  /** Up to which time a barrier has put its writes, and its reads, before its later stores. */
  releasedWrites: number;
  releasedReads: number;
}

/**
 * Finds data races in one run, with vector clocks (Flanagan and Freund, "FastTrack", 2009). A core that reads a lock word
 * or a flag comes after those that wrote it. Two accesses that no such chain orders could have come at the same moment,
 * however far apart they were in this run. The race is reported at the end, so that any harm that it did comes first.
 *
 * Where the memory model lets accesses pass a flag, the chain needs barriers too, as in C11: a release before the flag is
 * written, and an acquire between reading it and the next load. A flag that is a pointer needs no acquire.
 */
export class DataRaceMonitor implements Monitor {
  private readonly cores: CoreClocks[];
  private readonly flags = new Map<number, VectorClock>();
  /** Transactions come one after another, and before any later write to the lock that they read. */
  private readonly transactions: VectorClock;
  /** For each word: the time of its last write by each core, and then of its last read by each. */
  private readonly times = new Map<number, Int32Array>();
  /** For each kernel object: the store that last released its lock. */
  private readonly lockWords = new Map<number, Node>();
  private isCommitting = false;
  private race: DataRace | undefined = undefined;

  constructor(private readonly machine: UntimedEngine) {
    const newClock = (): VectorClock => new Int32Array(2 * machine.cores.length);
    this.transactions = newClock();
    this.cores = machine.cores.map(() => ({
      beforeLoad: newClock(),
      beforeStore: newClock(),
      time: 1,
      releasedWrites: 0,
      releasedReads: 0,
    }));
  }

  access(core: number, node: Node): void {
    const { op, address, field, order } = node;
    const { model, options } = this.machine;
    const flag = this.flags.get(address);
    if (!flag && !isAtomic(op) && options.mustNotRace?.(field as Field)) return this.useData(core, node);
    const clocks = this.cores[core];
    if (op === Op.Store && field?.name === 'lock') this.unlock(core, node);
    if (flag) join(clocks.beforeStore, flag);
    if (isWrite(op)) {
      const releases = this.isCommitting || (order & Order.Release) !== 0;
      join(clocks.beforeStore, this.transactions);
      this.release(core, releases || !model.reordersStores, releases || !model.reordersLoads);
      this.flags.set(address, this.published(core));
    }
    const acquires = this.isCommitting || (order & Order.Acquire) !== 0 || field?.isPointer;
    if (acquires || !model.reordersLoads) clocks.beforeLoad.set(clocks.beforeStore);
  }

  /** Deleting an object counts as a write to its lock, since its memory may be used again. */
  note(core: number, { kind, value }: Note): void {
    const store = kind === 'delete' && this.lockWords.get(value.object);
    if (!store) return;
    this.useData(core, store);
    this.times.delete(store.address);
    this.lockWords.delete(value.object);
  }

  barrier(core: number, { op }: Node): void {
    this.release(core, op !== Op.AcquireFence, op !== Op.StoreFence);
    const { beforeLoad, beforeStore } = this.cores[core];
    if (isFence(op) || op === Op.AcquireFence) beforeLoad.set(beforeStore);
  }

  commit(core: number): void {
    const { beforeLoad, beforeStore } = this.cores[core];
    this.isCommitting = !this.isCommitting;
    join(beforeStore, this.transactions);
    beforeLoad.set(beforeStore);
    this.release(core, true, true);
    this.transactions.set(this.published(core));
  }

  atRest(): void {
    if (this.race) throw this.race;
  }

  private unlock(core: number, store: Node): void {
    const { address, field } = store;
    this.lockWords.set(address - (field as Field).offset, store);
    this.timesOf(address)[core] = this.cores[core].time;
  }

  private timesOf(address: number): Int32Array {
    return getOrInsert(this.times, address, () => new Int32Array(2 * this.cores.length));
  }

  private release(core: number, writes: boolean, reads: boolean): void {
    const clocks = this.cores[core];
    if (writes) clocks.releasedWrites = clocks.time;
    if (reads) clocks.releasedReads = clocks.time;
    clocks.time++;
  }

  /** What a store of the core's comes after. */
  private published(core: number): VectorClock {
    const { beforeStore, releasedWrites, releasedReads } = this.cores[core];
    const clock = beforeStore.slice();
    clock[core] = releasedWrites;
    clock[this.cores.length + core] = releasedReads;
    return clock;
  }

  private useData(core: number, node: Node): void {
    const { address, field, op } = node;
    const { beforeLoad, beforeStore, time } = this.cores[core];
    const cores = this.cores.length;
    const times = this.timesOf(address);
    const write = isWrite(op);
    const before = write ? beforeStore : beforeLoad;
    // A read conflicts only with writes, which are the first half.
    for (let index = 0; index < (write ? 2 : 1) * cores; index++) {
      if (index % cores === core || times[index] <= before[index]) continue;
      const word = this.machine.image.memory.describe(address, field);
      this.race ??= new DataRace({ address, write: index < cores }, [index % cores, core], write, word);
    }
    times[write ? core : cores + core] = time;
  }
}
