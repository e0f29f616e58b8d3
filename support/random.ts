import { randomExponential, randomUniform } from 'd3-random';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

export const DISTRIBUTIONS = ['constant', 'uniform', 'exponential'] as const;
export type Distribution = (typeof DISTRIBUTIONS)[number];

/** Scrambles a word, so that neighbouring inputs give unrelated outputs. */
export function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x7feb_352d);
  word = Math.imul(word ^ (word >>> 15), 0x846c_a68b);
  return word ^ (word >>> 16);
}

/** A seeded stream of random numbers. Each `stream` of one seed is independent of the others. */
export class Random {
  /** A number from 0 up to, but not including, 1. */
  readonly fraction: () => number;
  private readonly shapes: Record<Distribution, () => number>;

  constructor(seed: number, stream = 0) {
    const generator = xoroshiro128plus(mix(mix(seed) + stream));
    // The first outputs still resemble the seed.
    for (let skipped = 0; skipped < 4; skipped++) generator.next();
    this.fraction = () => (generator.next() >>> 0) / 2 ** 32;
    this.shapes = {
      constant: () => 1,
      uniform: randomUniform.source(this.fraction)(0, 2),
      exponential: randomExponential.source(this.fraction)(1),
    };
  }

  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  /** A whole number of cycles with the given mean. */
  cycles(mean: number, distribution: Distribution): number {
    return Math.round(mean * this.shapes[distribution]());
  }
}
