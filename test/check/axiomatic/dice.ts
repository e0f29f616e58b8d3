import { createHash } from 'node:crypto';
import { randomLcg } from 'd3-random';

/** Random choices that follow from the label alone. */
export function diceFor(label) {
  // Without the hash, labels that are close would begin with choices that are alike.
  const seed = createHash('sha256').update(label).digest().readUInt32LE();
  const random = randomLcg(seed / 2 ** 32);
  const below = (bound) => Math.floor(random() * bound);
  return {
    below,
    chance: (probability) => random() < probability,
    pick: (items) => items[below(items.length)],
  };
}
