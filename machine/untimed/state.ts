import { mix } from '../../support/random.ts';

const ENTRY = 4;

const lowHash = (index: number, value: number): number => mix(value + Math.imul(index + 1, 0x9e37_79b1));
const highHash = (index: number, value: number): number => mix(Math.imul(value, 0x2c1b_3c6d) ^ mix(~index));

/** Words that the machine or a monitor keeps. Symmetry reduction must know how they depend on which core is which. */
interface Area {
  readonly first: number;
  readonly count: number;
  /** Whether there is one for each core. */
  readonly perCore: boolean;
  /** A core set has a bit for each core. Ids stand for nodes and store buffers, which describe themselves. */
  readonly holds: 'numbers' | 'coreSets' | 'ids';
}

/**
 * The whole state of an untimed machine, as words: simulated memory first, and then what the machine and its monitors
 * keep. Every change can be undone, and updates a 64-bit hash, which is the XOR of a hash for each word (Zobrist, 1970).
 */
export class State {
  words: Uint32Array;
  readonly areas: Area[] = [];
  low = 0;
  high = 0;
  /** For each change: the index, its old value, and both halves of the old hash. */
  private trail = new Int32Array(1024);
  private used = 0;

  constructor(memory: Uint32Array) {
    this.words = memory.slice();
  }

  /** Both halves, for where speed does not matter. */
  get hash(): string {
    return `${this.low} ${this.high}`;
  }

  /** The hash without what the machine and its monitors keep, which all began as 0. */
  hashOfMemory(): { low: number; high: number } {
    const { words } = this;
    let { low, high } = this;
    for (let index = this.areas[0].first; index < words.length; index++) {
      const value = words[index] | 0;
      if (value === 0) continue;
      low ^= lowHash(index, value) ^ lowHash(index, 0);
      high ^= highHash(index, value) ^ highHash(index, 0);
    }
    return { low, high };
  }

  /** Adds zeroed words, and returns the index of the first. Only before the machine starts. */
  reserve(count: number, { perCore = false, holds = 'numbers' }: Partial<Area> = {}): number {
    const { words } = this;
    this.areas.push({ first: words.length, count, perCore, holds });
    this.words = new Uint32Array(words.length + count);
    this.words.set(words);
    return words.length;
  }

  set(index: number, value: number): void {
    const old = this.words[index];
    if (old === value >>> 0) return;
    if (this.used === this.trail.length) {
      const longer = new Int32Array(this.used * 2);
      longer.set(this.trail);
      this.trail = longer;
    }
    const { trail, used } = this;
    trail[used] = index;
    trail[used + 1] = old;
    trail[used + 2] = this.low;
    trail[used + 3] = this.high;
    this.used += ENTRY;
    this.words[index] = value;
    this.low ^= lowHash(index, old | 0) ^ lowHash(index, value | 0);
    this.high ^= highHash(index, old | 0) ^ highHash(index, value | 0);
  }

  /** A point that `undo` can go back to. */
  mark(): number {
    return this.used;
  }

  undo(mark: number): void {
    const { trail, words } = this;
    if (this.used <= mark) return;
    for (let entry = this.used - ENTRY; entry >= mark; entry -= ENTRY) words[trail[entry]] = trail[entry + 1];
    this.low = trail[mark + 2];
    this.high = trail[mark + 3];
    this.used = mark;
  }
}
