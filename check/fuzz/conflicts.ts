import { Node } from '../../machine/automaton/node.ts';
import { isAtomic, isWrite } from '../../machine/operations.ts';
import type { Field } from '../../machine/struct.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import type { KnownConflicts } from '../random-scheduler.ts';

enum Shared {
  No,
  Data,
  Flag,
}

/** What the schedules of one case have shown so far: the words that one core writes, and another uses. */
export class Conflicts implements Monitor, KnownConflicts {
  /**
   * Until a data race has been seen, only lock words and flags count. If there is no race, the order of the other
   * accesses follows from theirs (Musuvathi and Qadeer, 2007), and if there is one, any order shows it.
   */
  includesData = false;
  /** Each word, with the two cores in the order in which they came, and whether the second wrote. */
  private readonly pairs = new Set<number>();
  private readonly sharing: Uint8Array;
  /** For each word, in this run: the core that last wrote it, counted from 1, and a bit for each that has read it since. */
  private readonly writers: Uint8Array;
  private readonly readers: Uint16Array;

  constructor(
    words: number,
    private readonly isData: (field: Field) => boolean,
  ) {
    this.sharing = new Uint8Array(words);
    this.writers = new Uint8Array(words);
    this.readers = new Uint16Array(words);
  }

  get count(): number {
    return this.pairs.size;
  }

  /** Whether the order of this access and another core's may matter. */
  concerns({ address, field }: Pick<Node, 'address' | 'field'>): boolean {
    return this.concernsWord(address) || field?.guard === 'sync';
  }

  concernsWord(address: number): boolean {
    const sharing: Shared = this.sharing[address >>> 2];
    return sharing === Shared.Flag || (sharing === Shared.Data && this.includesData);
  }

  beginRun(): void {
    this.writers.fill(0);
    this.readers.fill(0);
  }

  access(core: number, node: Node): void {
    const word = node.address >>> 2;
    if (node.field?.guard === 'sync') this.sharing[word] = Shared.Flag;
    const write = isWrite(node.op);
    const writer = this.writers[word] - 1;
    const otherReaders = this.readers[word] & ~(1 << core);
    if (write && otherReaders !== 0) this.add(node, 31 - Math.clz32(otherReaders), core, write);
    else if (writer >= 0 && writer !== core) this.add(node, writer, core, write);
    if (write) this.writers[word] = core + 1;
    this.readers[word] = write ? 0 : this.readers[word] | (1 << core);
  }

  private add({ op, address, field }: Node, first: number, second: number, write: boolean): void {
    this.pairs.add(((address * 4 + first) * 16 + second) * 2 + Number(write));
    const kind = isAtomic(op) || !this.isData(field as Field) ? Shared.Flag : Shared.Data;
    if (this.sharing[address >>> 2] !== Shared.Flag) this.sharing[address >>> 2] = kind;
  }
}
