// Hash compaction (Wolper and Leroy, 1993): a state is remembered by its hash alone. Two states could share one, but among
// ten million the chance of that is about three in a million.

const WORDS = 3;

/** Numbers states by their 64-bit hashes, from 1, in the order in which they are first seen. */
export class Visited {
  size = 0;
  /** Open addressing: both halves of the hash, and the number. */
  private table = new Int32Array(WORDS * 1024);

  get bytes(): number {
    return this.table.byteLength;
  }

  /** The state's number, or 0 if it was new. Then it has been given the number `size`. */
  visit(low: number, high: number): number {
    const slot = this.slotOf(low, high);
    if (this.table[slot + 2] !== 0) return this.table[slot + 2];
    this.size++;
    this.fill(slot, low, high, this.size);
    if (2 * WORDS * this.size > this.table.length) this.grow();
    return 0;
  }

  private slotOf(low: number, high: number): number {
    const { table } = this;
    const mask = table.length / WORDS - 1;
    for (let bucket = low & mask; ; bucket = (bucket + 1) & mask) {
      const slot = bucket * WORDS;
      if (table[slot + 2] === 0 || (table[slot] === low && table[slot + 1] === high)) return slot;
    }
  }

  private fill(slot: number, low: number, high: number, number: number): void {
    this.table[slot] = low;
    this.table[slot + 1] = high;
    this.table[slot + 2] = number;
  }

  private grow(): void {
    const old = this.table;
    this.table = new Int32Array(old.length * 2);
    for (let slot = 0; slot < old.length; slot += WORDS) {
      if (old[slot + 2] !== 0)
        this.fill(this.slotOf(old[slot], old[slot + 1]), old[slot], old[slot + 1], old[slot + 2]);
    }
  }
}
