import { InputError } from '../support/errors.ts';

/** Slice `index` of `count`, counted from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** Work is dealt out in turn, so that every shard gets its share of the slow points. */
export function sliceOf<Item>(items: readonly Item[], shard?: Shard): Item[] {
  return items.filter((_, position) => !shard || position % shard.count === shard.index - 1);
}

/** Puts the parts of one whole in order. Throws unless each is there exactly once. */
export function completeShards<Part extends { readonly shard: Shard }>(parts: readonly Part[]): Part[] {
  const { count } = parts[0].shard;
  const stranger = parts.find(({ shard }) => shard.count !== count);
  if (stranger) {
    throw new InputError(
      `These shards do not belong together: one is of ${count}, and one of ${stranger.shard.count}.`,
    );
  }
  const byIndex = new Map<number, Part>();
  for (const part of parts) {
    if (byIndex.has(part.shard.index)) throw new InputError(`Shard ${part.shard.index}/${count} is given twice.`);
    byIndex.set(part.shard.index, part);
  }
  const indices = Array.from({ length: count }, (_, position) => position + 1);
  const missing = indices.filter((index) => !byIndex.has(index)).map((index) => `${index}/${count}`);
  if (missing.length === 1) throw new InputError(`Shard ${missing[0]} is missing.`);
  if (missing.length > 1) throw new InputError(`Shards ${missing.join(', ')} are missing.`);
  return indices.flatMap((index) => byIndex.get(index) ?? []);
}
