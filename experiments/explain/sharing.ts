import type { Memory } from '../../machine/memory.ts';
import { WORD_BYTES } from '../../machine/struct.ts';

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
    if (!word) this.words.set(address, (word = { address, reads: 0, writes: 0, cores: new Map() }));
    let use = word.cores.get(core);
    if (!use) word.cores.set(core, (use = { wrote: false, latest: 0 }));
    if (write) word.writes++;
    else word.reads++;
    use.wrote ||= write;
    use.latest = time;
  }

  /** The address of the first word in the same cache line. */
  lineOf(address: number): number {
    return address - (address % this.memory.lineBytes);
  }

  /** The words that have been used in the line that holds this address. */
  wordsNear(address: number): WordUse[] {
    const line = this.lineOf(address);
    const count = this.memory.lineBytes / WORD_BYTES;
    return Array.from({ length: count }, (_, index) => this.words.get(line + index * WORD_BYTES) ?? []).flat();
  }

  /** The objects that have been used in the line that holds this address. They are its name. One that began in an earlier line is given with its offset, as in `runQueue[1]+0x40`. */
  objectsNear(address: number): string[] {
    const addresses = this.wordsNear(address).map((word) => word.address);
    const objectAt = (at: number): string =>
      this.memory.nameOf(Math.max(this.lineOf(at), at - (this.memory.locate(at)?.offset ?? 0)));
    return [...new Set((addresses.length > 0 ? addresses : [address]).map(objectAt))];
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
