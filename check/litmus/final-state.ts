import type { MemoryView } from '../../machine/memory.ts';
import type { BaseContext } from './architecture.ts';
import { extract, fits, signed, unsigned } from './bits.ts';
import type { LitmusTest } from './parse.ts';
import type { IntegerType, Place, Variable } from './places.ts';
import type { Storage } from './storage.ts';

/** A number, a location's name for a pointer to it, or decimal digits for a number past 2^53. */
export type Shown = number | string;

/** With no declared type, a variable is an `int`, unless its initial value or the code makes it wider. */
function typeOf({ type, initial = 0n }: Variable, usedBytes: number): IntegerType {
  return type ?? { bytes: usedBytes > 4 || !fits(initial, 4) ? 8 : 4, isSigned: true };
}

/** Registers and memory when every thread has ended. */
export class FinalState {
  constructor(
    private readonly test: LitmusTest,
    private readonly storage: Storage,
    private readonly view: MemoryView,
    private readonly contexts: readonly BaseContext[],
  ) {}

  /** A number can be given as signed or as unsigned. */
  equal(place: Place, to: Place | bigint): boolean {
    const { value, bytes } = this.read(place);
    const other = typeof to === 'bigint' ? to : this.read(to).value;
    return fits(other, bytes) && unsigned(other, bytes) === unsigned(value, bytes);
  }

  show(place: Place): Shown {
    const { value } = this.read(place);
    const location = this.storage.locationAt(value);
    if (location) return location.name;
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  }

  private read(place: Place): { value: bigint; bytes: number } {
    const { bits, bytes, isSigned } = this.bitsOf(place);
    return { value: isSigned ? signed(bits, bytes) : unsigned(bits, bytes), bytes };
  }

  private bitsOf(place: Place): IntegerType & { bits: bigint } {
    const { storage, test } = this;
    if ('location' in place) {
      const { location } = place;
      return { bits: storage.read(this.view, location), ...typeOf(location, storage.extent(location)) };
    }
    const { thread, register } = place;
    const isWide = test.threads[thread].instructions.some((instruction) =>
      test.architecture.widens(instruction, register.whole),
    );
    const { bytes, isSigned } = typeOf(test.places.register(thread, register.whole) ?? {}, isWide ? 8 : 4);
    const bits = extract(this.contexts[thread].registers[register.whole] ?? 0n, register);
    return { bits, bytes: Math.min(bytes, register.bytes), isSigned };
  }
}
