import { mix } from '../../machine/random.ts';

const lowHash = (index: number, value: number): number => mix(value + Math.imul(index + 1, 0x9e37_79b1));
const highHash = (index: number, value: number): number => mix(Math.imul(value, 0x2c1b_3c6d) ^ mix(~index));

/**
 * The whole state of an untimed machine, as words: simulated memory first, and then what the machine and its monitors
 * keep. Every change updates a 64-bit hash, and can be undone.
 */
export class State {
  words: Uint32Array;
  low = 0;
  high = 0;
  /** An index and its old value for each change. */
  private trail = new Uint32Array(1024);
  private used = 0;

  constructor(memory: Uint32Array) {
    this.words = memory.slice();
  }

  /** Both halves, for where speed does not matter. */
  get hash(): string {
    return `${this.low} ${this.high}`;
  }

  /** Adds zeroed words, and returns the index of the first. Only before the machine starts. */
  reserve(count: number): number {
    const { words } = this;
    this.words = new Uint32Array(words.length + count);
    this.words.set(words);
    return words.length;
  }

  set(index: number, value: number): void {
    const old = this.words[index];
    if (old === value >>> 0) return;
    if (this.used === this.trail.length) {
      const longer = new Uint32Array(this.used * 2);
      longer.set(this.trail);
      this.trail = longer;
    }
    this.trail[this.used++] = index;
    this.trail[this.used++] = old;
    this.change(index, old, value);
  }

  /** A point that `undo` can go back to. */
  mark(): number {
    return this.used;
  }

  undo(mark: number): void {
    const { trail, words } = this;
    while (this.used > mark) {
      const old = trail[--this.used];
      const index = trail[--this.used];
      this.change(index, words[index], old);
    }
  }

  private change(index: number, old: number, value: number): void {
    this.words[index] = value;
    this.low ^= lowHash(index, old | 0) ^ lowHash(index, value | 0);
    this.high ^= highHash(index, old | 0) ^ highHash(index, value | 0);
  }
}
