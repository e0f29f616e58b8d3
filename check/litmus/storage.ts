import { type Again, again } from '../../machine/control-flow.ts';
import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import { Memory, type MemoryView } from '../../machine/memory.ts';
import { type Pointer, struct, word } from '../../machine/struct.ts';
import { extract, insert, type Slice, unsigned } from './bits.ts';
import { Numbering } from './numbering.ts';
import type { Location } from './places.ts';
import { LitmusError } from './tokens.ts';

export const Cell = struct('cell', { value: word('sync') });

/** Some bytes of one location. */
export interface Target extends Slice {
  readonly location: Location;
  readonly line: number;
}

type Change = (old: bigint) => bigint | undefined;

const MAX_BYTES = 8;
const initialOf = ({ initial = 0n }: Location): bigint => unsigned(initial, MAX_BYTES);

/**
 * A test's locations in simulated memory. A word has 32 bits and a location up to 64, so the word holds the number of
 * the location's value. A store thus replaces the whole, which is right as long as all stores cover the same bytes.
 */
export class Storage {
  readonly memory = new Memory();
  private readonly values = new Numbering<bigint>(String);
  private readonly cells = new Map<Location, Pointer<'cell'>>();
  private readonly byAddress = new Map<bigint, Location>();
  private readonly firstWrites = new Map<Location, Target>();

  constructor(
    locations: Iterable<Location>,
    readonly tellsWritesApart: boolean,
  ) {
    for (const location of locations) {
      const cell = this.memory.allocate(Cell, { name: location.name });
      this.memory.write(cell, Cell.value, this.values.number(initialOf(location)));
      this.cells.set(location, cell);
      this.byAddress.set(location.address, location);
    }
  }

  locationAt(address: bigint): Location | undefined {
    return this.byAddress.get(address);
  }

  /** Nothing, if the address is in no location. */
  find(address: bigint, bytes: number, line: number): Target | undefined {
    for (let offset = 0; offset < MAX_BYTES; offset++) {
      const location = this.locationAt(address - BigInt(offset));
      if (!location) continue;
      const size = location.type?.bytes ?? MAX_BYTES;
      if (offset >= size) return undefined;
      if (offset + bytes <= size) return { location, offset, bytes, line };
      throw new LitmusError(line, `this access reaches past the end of ${location.name}, which has ${8 * size} bits`);
    }
  }

  /** How many bytes of a location its stores reach. */
  extent(location: Location): number {
    const { offset = 0, bytes = 0 } = this.firstWrites.get(location) ?? {};
    return offset + bytes;
  }

  read(view: MemoryView, location: Location): bigint {
    return unsigned(this.values.value(view.read(this.cellOf(location), Cell.value)), MAX_BYTES);
  }

  *load(cpu: Cpu, access: Target): Task<bigint> {
    return this.decode(access, yield* cpu.load(this.cellOf(access.location), Cell.value));
  }

  store(cpu: Cpu, access: Target, value: bigint, tag = 0): Task {
    return cpu.store(this.cellOf(access.location), Cell.value, this.encode(access, value, tag));
  }

  *exchange(cpu: Cpu, access: Target, value: bigint): Task<bigint> {
    const cell = this.cellOf(access.location);
    return this.decode(access, yield* cpu.exchange(cell, Cell.value, this.encode(access, value)));
  }

  /**
   * An atomic read-modify-write, as a compare-and-exchange that is repeated until it has guessed the old value. A wrong
   * guess changes nothing, and orders nothing that the right one does not. If `change` gives no value, it only loads.
   */
  update(cpu: Cpu, access: Target, change: Change, tag = 0): Task<bigint> {
    const firstGuess = this.values.number(initialOf(access.location));
    return cpu.retry((guess) => this.tryUpdate(cpu, access, change, tag, guess), firstGuess);
  }

  private *tryUpdate(cpu: Cpu, access: Target, change: Change, tag: number, guess: number): Task<bigint | Again> {
    const cell = this.cellOf(access.location);
    const old = this.decode(access, guess);
    const value = change(old);
    let seen: number;
    if (value === undefined) seen = yield* cpu.load(cell, Cell.value);
    else seen = yield* cpu.compareExchange(cell, Cell.value, guess, this.encode(access, value, tag));
    return seen === guess ? old : again(seen);
  }

  cellOf(location: Location): Pointer<'cell'> {
    return this.cells.get(location) as Pointer<'cell'>;
  }

  decode(access: Target, number: number): bigint {
    return extract(this.values.value(number), access);
  }

  /** Writes with different `tag`s get different numbers, even for one value. */
  encode(access: Target, value: bigint, tag = 0): number {
    const { location, line } = access;
    const first = this.firstWrites.get(location) ?? access;
    this.firstWrites.set(location, first);
    if (first.offset !== access.offset || first.bytes !== access.bytes) {
      const clash = `this store and one on line ${first.line} cover different bytes of ${location.name}`;
      throw new LitmusError(line, `${clash}, and mixed-size stores are not modelled`);
    }
    return this.values.number(insert(initialOf(location), access, value) + (BigInt(tag) << 64n));
  }
}
