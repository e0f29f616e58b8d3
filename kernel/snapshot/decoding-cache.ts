import type { Memory, MemoryView } from '../../machine/memory.ts';
import { getOrInsert } from '../../support/maps.ts';

interface Decoding<Value> {
  /** Each word that it read, in order, as an index and a value. */
  readonly reads: Uint32Array;
  readonly value: Value;
  /** The decodings that read the same up to some word, by that word's place in `reads` and what they found in it. */
  readonly forks: Map<number, Decoding<Value>>;
}

/**
 * Remembers what a function has made of memory. While the words that it read hold the same, so does its result, and
 * comparing words is far quicker than decoding them. So only what an entry has changed is decoded again.
 */
export class DecodingCache<Value> {
  private first: Decoding<Value> | undefined = undefined;

  constructor(private readonly decode: (view: MemoryView) => Value) {}

  of({ words }: Pick<Memory, 'words'>): Value {
    this.first ??= this.record(words);
    let known = this.first;
    for (let at = 0; ; at += 2) {
      const { reads, forks } = known;
      while (at < reads.length && words[reads[at]] === reads[at + 1]) at += 2;
      if (at === reads.length) return known.value;
      const key = at * 2 ** 31 + words[reads[at]];
      const fork = forks.get(key);
      if (!fork) return getOrInsert(forks, key, () => this.record(words)).value;
      known = fork;
    }
  }

  private record(words: Uint32Array): Decoding<Value> {
    const reads: number[] = [];
    const value = this.decode({
      read(at, { offset }) {
        const index = (at + offset) >>> 2;
        reads.push(index, words[index]);
        return words[index] as never;
      },
    });
    return { reads: new Uint32Array(reads), value, forks: new Map() };
  }
}
