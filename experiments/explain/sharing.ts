import type { Memory } from '../../machine/memory.ts';
import { objectsAt, wordsOfLine } from './cache-lines.ts';

interface CoreUse {
  wrote: boolean;
  latest: number;
}

export interface WordUse {
  readonly address: number;
  reads: number;
  writes: number;
  readonly cores: Map<number, CoreUse>;
}

/** Remembers which cores have used which words, and from that tells true sharing from false. */
export class SharingTracker {
  private readonly words = new Map<number, WordUse>();

  constructor(private readonly memory: Memory) {}

  record(core: number, time: number, address: number, write: boolean): void {
    let word = this.words.get(address);
    if (!word) {
      word = { address, reads: 0, writes: 0, cores: new Map() };
      this.words.set(address, word);
    }
    let use = word.cores.get(core);
    if (!use) {
      use = { wrote: false, latest: 0 };
      word.cores.set(core, use);
    }
    if (write) word.writes++;
    else word.reads++;
    use.wrote ||= write;
    use.latest = time;
  }

  /** The words that have been used in the line that holds this address. */
  wordsNear(address: number): WordUse[] {
    return wordsOfLine(this.memory, address).flatMap((word) => this.words.get(word) ?? []);
  }

  /** The objects that have been used in the line that holds this address. */
  objectsNear(address: number): string[] {
    const used = this.wordsNear(address).map((word) => word.address);
    return objectsAt(this.memory, used.length > 0 ? used : [address]);
  }
}

/**
 * Two cores truly share a line if both use a word of it that somebody writes. Otherwise padding would part them. Of two
 * cores that only read, neither is to blame, and the answer is undefined.
 */
export function sharingBetween(words: readonly WordUse[], a: number, b: number): 'true' | 'false' | undefined {
  if (words.some(({ writes, cores }) => writes > 0 && cores.has(a) && cores.has(b))) return 'true';
  return words.some(({ cores }) => cores.get(a)?.wrote || cores.get(b)?.wrote) ? 'false' : undefined;
}
