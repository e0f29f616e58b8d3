import { lineOf, objectsAt, wordsOfLine } from '../experiments/explain/cache-lines.ts';
import type { Memory } from '../machine/memory.ts';
import type { Field } from '../machine/struct.ts';
import { lineName } from '../report/explanations/wording.ts';
import { getOrInsert } from '../support/maps.ts';
import type { LineSnapshot, WordSnapshot } from './messages.ts';
import type { WordText } from './word-text.ts';

const SHOWN_LINES = 8;

/** The words at one moment. */
export interface Contents {
  committed(address: number): number;
  /** What an open transaction has put in the word's place. */
  uncommitted(address: number): { readonly core: number; readonly word: number } | undefined;
}

interface UsedWord {
  readonly address: number;
  readonly field: Field | undefined;
  readonly name: string;
}

/** The cache lines that a run has used, and the words that it has used in each. */
export class LineTable {
  /** The first address of each line, in the order of first use. A line is known by its index here. */
  readonly addresses: number[] = [];
  private readonly words = new Map<number, UsedWord[]>();
  private latestFirst: number[] = [];

  constructor(
    private readonly memory: Memory,
    private readonly text: WordText,
  ) {}

  indexOf(address: number): number {
    const first = lineOf(this.memory, address);
    if (!this.addresses.includes(first)) this.addresses.push(first);
    return this.addresses.indexOf(first);
  }

  nameOf(address: number): string {
    const { memory } = this;
    const allocated = wordsOfLine(memory, address).filter((word) => memory.locate(word));
    return lineName({ objects: objectsAt(memory, allocated.length > 0 ? allocated : [lineOf(memory, address)]) });
  }

  /** Brings a line into view, and returns its index. */
  show(address: number): number {
    const line = this.indexOf(address);
    this.latestFirst = [...new Set([line, ...this.latestFirst])].slice(0, SHOWN_LINES);
    return line;
  }

  addWord(address: number, field: Field | undefined): void {
    const words = getOrInsert(this.words, this.indexOf(address), () => []);
    if (words.some((word) => word.address === address && word.field?.mask === field?.mask)) return;
    words.push({ address, field, name: this.shortName(address, field) });
    words.sort((a, b) => a.address - b.address);
  }

  recent(contents: Contents): LineSnapshot[] {
    return this.latestFirst
      .toSorted((a, b) => a - b)
      .map((line) => ({ line, words: (this.words.get(line) ?? []).map((word) => this.decode(word, contents)) }));
  }

  /** Where one object fills the line, the line's name has already said which. */
  private shortName(address: number, field: Field | undefined): string {
    const { memory } = this;
    const name = this.text.name(address, field);
    const objects = new Set(wordsOfLine(memory, address).flatMap((word) => memory.locate(word)?.object ?? []));
    const prefix = `${[...objects][0]}.`;
    return objects.size === 1 && name.startsWith(prefix) ? name.slice(prefix.length) : name;
  }

  private decode({ address, field, name }: UsedWord, contents: Contents): WordSnapshot {
    const value = this.text.value(field, contents.committed(address));
    const written = contents.uncommitted(address);
    if (!written) return { name, value };
    return { name, value, uncommitted: { core: written.core, value: this.text.value(field, written.word) } };
  }
}
