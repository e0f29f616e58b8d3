/**
 * A map from positive integers to words that remembers insertion order. Every transactional access looks here, and
 * every commit empties it; a built-in Map is several times slower at both.
 */
export class WordTable {
  size = 0;
  /** Open addressing: each bucket holds an entry's index plus one. */
  private buckets = new Int32Array(128);
  private keys = new Int32Array(32);
  private values = new Uint32Array(32);
  private homes = new Int32Array(32);

  keyAt(index: number): number {
    return this.keys[index];
  }

  valueAt(index: number): number {
    return this.values[index];
  }

  /** The entry's index, or -1. */
  indexOf(key: number): number {
    return this.buckets[this.bucketOf(key)] - 1;
  }

  /** Finds the entry, or makes one that holds 0, and returns its index. */
  ensure(key: number): number {
    const bucket = this.bucketOf(key);
    if (this.buckets[bucket] !== 0) return this.buckets[bucket] - 1;
    if (this.size === this.keys.length) {
      this.grow();
      return this.ensure(key);
    }
    this.keys[this.size] = key;
    this.values[this.size] = 0;
    this.homes[this.size] = bucket;
    this.buckets[bucket] = ++this.size;
    return this.size - 1;
  }

  setAt(index: number, value: number): void {
    this.values[index] = value;
  }

  clear(): void {
    for (let index = 0; index < this.size; index++) this.buckets[this.homes[index]] = 0;
    this.size = 0;
  }

  private bucketOf(key: number): number {
    const { buckets, keys } = this;
    const mask = buckets.length - 1;
    let bucket = (Math.imul(key, 0x9e37_79b1) >>> 12) & mask;
    while (buckets[bucket] !== 0 && keys[buckets[bucket] - 1] !== key) bucket = (bucket + 1) & mask;
    return bucket;
  }

  private grow(): void {
    const { keys, values, size } = this;
    this.buckets = new Int32Array(size * 8);
    this.keys = new Int32Array(size * 2);
    this.values = new Uint32Array(size * 2);
    this.homes = new Int32Array(size * 2);
    this.size = 0;
    for (let index = 0; index < size; index++) this.setAt(this.ensure(keys[index]), values[index]);
  }
}
