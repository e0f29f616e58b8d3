import { Node } from '../../machine/automaton/node.ts';
import { isAtomic, isWrite } from '../../machine/operations.ts';
import type { Field } from '../../machine/struct.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { DataRace } from '../../machine/untimed/partial-order-reduction.ts';
import { getOrInsert } from '../../support/maps.ts';

/** For each core, how much of what it has done is known to come first. */
type VectorClock = Int32Array;

function join(clock: VectorClock, other: VectorClock): void {
  for (let core = 0; core < clock.length; core++) if (other[core] > clock[core]) clock[core] = other[core];
}

/**
 * Finds data races in one run, with vector clocks (Flanagan and Freund, "FastTrack", 2009). A core that reads a lock word
 * or a flag comes after those that wrote it. Two accesses that no such chain orders could have come at the same moment,
 * however far apart they were in this run. The race is reported at the end, so that any harm that it did comes first.
 */
export class DataRaceMonitor implements Monitor {
  private readonly clocks: VectorClock[];
  private readonly flags = new Map<number, VectorClock>();
  /** Transactions come one after another, and before any later write to the lock that they read. */
  private readonly transactions: VectorClock;
  /** For each word: the time of its last write by each core, and then of its last read by each. */
  private readonly times = new Map<number, Int32Array>();
  private race: DataRace | undefined = undefined;

  constructor(private readonly machine: UntimedEngine) {
    const { cores } = machine;
    this.clocks = cores.map(({ id }) => Int32Array.from(cores, (other) => Number(other.id === id)));
    this.transactions = new Int32Array(cores.length);
  }

  access(core: number, node: Node): void {
    const clock = this.clocks[core];
    const flag = this.flags.get(node.address);
    if (!flag && !isAtomic(node.op) && this.machine.options.mustNotRace?.(node.field as Field))
      return this.useData(core, node);
    if (flag) join(clock, flag);
    if (!isWrite(node.op)) return;
    join(clock, this.transactions);
    if (flag) flag.set(clock);
    else this.flags.set(node.address, clock.slice());
    clock[core]++;
  }

  commit(core: number): void {
    join(this.clocks[core], this.transactions);
    this.transactions.set(this.clocks[core]);
    this.clocks[core][core]++;
  }

  atRest(): void {
    if (this.race) throw this.race;
  }

  private useData(core: number, node: Node): void {
    const { address, field, op } = node;
    const clock = this.clocks[core];
    const cores = clock.length;
    const times = getOrInsert(this.times, address, () => new Int32Array(2 * cores));
    const write = isWrite(op);
    for (let index = 0; index < (write ? 2 : 1) * cores; index++) {
      if (times[index] <= clock[index % cores]) continue;
      const word = this.machine.image.memory.describe(address, field);
      this.race ??= new DataRace({ address, write: index < cores }, [index % cores, core], write, word);
    }
    times[write ? core : cores + core] = clock[core];
  }
}
