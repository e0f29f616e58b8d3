import type { Memory } from '../../machine/memory.ts';
import { WORD_BYTES } from '../../machine/struct.ts';

/** The address of the first word in the same cache line. */
export const lineOf = (memory: Memory, address: number): number => address - (address % memory.lineBytes);

/** The address of every word in the same cache line. */
export function wordsOfLine(memory: Memory, address: number): number[] {
  const line = lineOf(memory, address);
  return Array.from({ length: memory.lineBytes / WORD_BYTES }, (_, index) => line + index * WORD_BYTES);
}

/** Names the objects that hold these words. One that began in an earlier line has an offset, as in `runQueue[1]+0x40`. */
export function objectsAt(memory: Memory, words: readonly number[]): string[] {
  const names = words.map((word) => {
    const start = word - (memory.locate(word)?.offset ?? 0);
    return memory.nameOf(Math.max(start, lineOf(memory, word)));
  });
  return [...new Set(names)];
}
