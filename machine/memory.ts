import { checkKeys } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import { isField, isStruct, slipInAccess, slipInValue } from './slips.ts';
import {
  checkAlign,
  extract,
  type Field,
  inPlace,
  type Layout,
  merge,
  type Pointer,
  type Struct,
  WHOLE_WORD,
  WORD_BYTES,
} from './struct.ts';

export const MAX_MEMORY_BYTES = 256 * 1024 * 1024;

/** Nothing lives below this address, so that a null pointer faults. */
export const FIRST_ADDRESS = 256;

interface Region {
  readonly start: number;
  readonly count: number;
  readonly stride: number;
  readonly layout: Layout;
  readonly name: string;
  readonly isArray: boolean;
}

export interface Placement {
  /** How addresses in it are printed. By default the struct's name and a serial number, as in `endpoint#3`. */
  name?: string;
  /** Overrides the struct's own alignment. */
  align?: number | 'line';
}

/** Reads memory from outside the simulation, at no simulated cost. */
export interface MemoryView {
  read<Name extends string, Value extends number>(at: Pointer<NoInfer<Name>>, field: Field<Name, Value>): Value;
}

/** Where an address lies. */
interface Location {
  /** The struct's name, its layout, and its place in its array if it is in one. */
  readonly object: string;
  readonly layout: Layout;
  readonly index: number | undefined;
  readonly offset: number;
  readonly field: Field | undefined;
}

function layoutOf(type: unknown): Layout {
  if (isStruct(type)) return type.layout;
  throw new TypeError('To allocate, give first what `struct` returned, and then any count');
}

function indexOf(method: string, at: number, field: Field): number {
  if (typeof at === 'number' && isField(field)) return (at + field.offset) >>> 2;
  throw new TypeError(
    `A call of memory.${method} ${slipInAccess(at, field) ?? `gave ${String(at)} in place of a pointer`}`,
  );
}

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

/** Simulated memory: 32-bit words, an allocator for set-up, and a name for every address. */
export class Memory implements MemoryView {
  words: Uint32Array = new Uint32Array(1024);
  /** One past the last allocated byte. */
  end = FIRST_ADDRESS;
  /** @internal How large a heap `addHeap` makes, and where that lies. */
  heapBytes = 0;
  /** @internal */
  heapStart = Infinity;
  /** @internal */
  readonly regions: Region[] = [];
  private readonly serials = new Map<string, number>();

  constructor(readonly lineBytes = 64) {}

  /** Allocates one zeroed struct. Only for set-up: simulated code has `cpu.allocate`. */
  allocate<Name extends string>(type: Struct<Name>, placement: Placement = {}): Pointer<Name> {
    return this.reserve(layoutOf(type), 1, placement, false).start as Pointer<Name>;
  }

  /** Like `allocateArray`, but packed, aligned as a whole, and known by its first address. */
  allocateBlock<Name extends string>(type: Struct<Name>, count: number, name: string, align: number): Pointer<Name> {
    this.end = roundUp(this.end, align);
    return this.reserve(layoutOf(type), count, { name, align: WORD_BYTES }, true).start as Pointer<Name>;
  }

  /** Allocates consecutive zeroed structs, printed as `name[0]`, `name[1]` and so on. */
  allocateArray<Name extends string>(type: Struct<Name>, count: number, placement: Placement = {}): Pointer<Name>[] {
    const { start, stride } = this.reserve(layoutOf(type), count, placement, true);
    return Array.from({ length: count }, (_, index) => (start + index * stride) as Pointer<Name>);
  }

  /** @internal Set-up is over. What `cpu.allocate` hands out comes after all else, in whole lines. */
  addHeap(): void {
    const line: Layout = { name: 'heap', bytes: this.lineBytes, align: 'line', fields: [] };
    if (this.heapStart === Infinity)
      this.heapStart = this.reserve(line, Math.ceil(this.heapBytes / this.lineBytes), { name: 'heap' }, true).start;
  }

  /** Reads a field at no simulated cost, for set-up and for `verify`. */
  read<Name extends string, Value extends number>(at: Pointer<NoInfer<Name>>, field: Field<Name, Value>): Value {
    const word = this.words[indexOf('read', at, field)];
    return (field.mask === WHOLE_WORD && !field.isSigned ? word : extract(field, word)) as Value;
  }

  /** Gives a field its first value. Only for set-up: simulated code has `cpu.store`. */
  write<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    value: NoInfer<Value>,
  ): void {
    const index = indexOf('write', at, field);
    if (Number.isNaN(Number(value))) throw new TypeError(`A call of memory.write ${slipInValue(field, value)}`);
    this.words[index] = merge(this.words[index], inPlace(field, value), field.mask);
  }

  /** @internal The same layout and names, over other contents. */
  over(words: Uint32Array): Memory {
    return Object.assign(new Memory(this.lineBytes), this, { words });
  }

  /** The struct that an address lies in, and the field if there is one at that place. */
  locate(address: number): Location | undefined {
    const region = this.regionAt(address);
    if (!region) return undefined;
    const index = Math.floor((address - region.start) / region.stride);
    const offset = address - region.start - index * region.stride;
    const object = region.isArray ? `${region.name}[${index}]` : region.name;
    const { layout, isArray } = region;
    return { object, offset, field: layout.fields[offset / WORD_BYTES], layout, index: isArray ? index : undefined };
  }

  /** Names a pointer, as in `endpoint#3`. */
  nameOf(address: number): string {
    if (address === 0) return 'null';
    const place = this.locate(address);
    if (!place) return `0x${address.toString(16)}`;
    return place.offset === 0 ? place.object : `${place.object}+0x${place.offset.toString(16)}`;
  }

  /** Names a word, as in `endpoint#3.head`. Objects made at run time need the field that was used to reach it. */
  describe(address: number, via?: Field): string {
    if (via) return `${this.nameOf(address - via.offset)}.${via.name}`;
    const place = this.locate(address);
    return place?.field ? `${place.object}.${place.field.name}` : this.nameOf(address);
  }

  private reserve(layout: Layout, count: number, placement: Placement, isArray: boolean): Region {
    if (!Number.isInteger(count) || count < 0)
      throw new TypeError(`Cannot allocate ${String(count)} of ${layout.name}. Give a whole number`);
    checkKeys(isArray ? 'memory.allocateArray' : 'memory.allocate', placement, ['name', 'align'], { slips: 1 });
    const wanted = placement.align ?? layout.align;
    checkAlign(wanted);
    const align = wanted === 'line' ? this.lineBytes : wanted;
    const stride = roundUp(layout.bytes, align);
    const start = roundUp(this.end, align);
    const name = placement.name ?? this.nextName(layout.name);
    const end = start + stride * count;
    if (end > MAX_MEMORY_BYTES) {
      throw new InputError(`Simulated memory is limited to ${MAX_MEMORY_BYTES / 2 ** 20} MiB; ${name} does not fit.`);
    }
    this.end = end;
    if (end > this.words.byteLength) {
      const grown = new Uint32Array(2 ** Math.ceil(Math.log2(end / WORD_BYTES)));
      grown.set(this.words);
      this.words = grown;
    }
    const region = { start, count, stride, layout, name, isArray };
    this.regions.push(region);
    return region;
  }

  /** The next unused name of the form `kind#3`. */
  nextName(struct: string): string {
    const serial = this.serials.get(struct) ?? 0;
    this.serials.set(struct, serial + 1);
    return `${struct}#${serial}`;
  }

  private regionAt(address: number): Region | undefined {
    let low = 0;
    let high = this.regions.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.regions[middle].start <= address) low = middle + 1;
      else high = middle;
    }
    const region: Region | undefined = this.regions[low - 1];
    return region && address < region.start + region.stride * region.count ? region : undefined;
  }
}
