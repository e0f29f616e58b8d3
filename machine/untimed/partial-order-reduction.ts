import type { Node } from '../automaton.ts';
import { isWrite } from '../instruction.ts';
import type { Field } from '../struct.ts';

/** One program's reads of one word, or its writes. */
export interface Access {
  readonly id: number;
  readonly program: number;
  readonly address: number;
  readonly write: boolean;
  readonly field: Field;
  /** Whether other cores get a turn before each access here. */
  visible: boolean;
}

/** An `Access`, as it is saved. */
export type AccessName = readonly [program: number, address: number, write: boolean];

/**
 * Partial-order reduction: the order of two accesses matters only if they touch the same word and one of them writes.
 * At first we assume that it never does, so a core makes each access as soon as it gets there, without giving the others
 * a turn. Such an access is "early": it could as well have waited until the core's next visible step. If another core
 * makes a conflicting access before that step, the assumption was wrong. The access becomes "visible", which means that
 * the others get a turn before it, and the search starts again. A search in which that never happens has missed nothing.
 */
export class PartialOrderReduction {
  /** How many accesses have had to be made visible. */
  promotions = 0;
  /** How many more would have been, had they not been frozen. A run in which this grows may be no real run. */
  missedRaces = 0;
  private readonly all = new Map<number, Access>();
  private readonly byNode: Access[][] = [];
  private readonly notes = new Map<string, Access>();
  private frozen = false;
  private readonly promoted: Set<string>;

  constructor(
    /** With false, every access is visible from the start. */
    readonly reducing: boolean,
    known: readonly AccessName[] = [],
  ) {
    this.promoted = new Set(known.map(String));
  }

  /** Accesses that are `shared` by nature are visible from the start. */
  of(program: number, node: Node, shared: boolean): Access {
    return ((this.byNode[program] ??= [])[node.id] ??= this.find(program, node, shared));
  }

  /** Stands for a note, which can be early as an access can. Its address is below zero, where no access can touch it. */
  ofNote(name: string): Access {
    if (!this.notes.has(name)) {
      const address = -4 * (this.notes.size + 1);
      const access = {
        id: this.all.size,
        program: -1,
        address,
        write: true,
        field: undefined as never,
        visible: false,
      };
      this.all.set(address, access);
      this.notes.set(name, access);
    }
    return this.notes.get(name) as Access;
  }

  promote(access: Access): void {
    if (access.visible) return;
    if (this.frozen) return void this.missedRaces++;
    access.visible = true;
    this.promoted.add(String([access.program, access.address, access.write]));
    this.promotions++;
  }

  /** The same for accesses that may not have been made yet. */
  promoteNamed(names: readonly AccessName[]): void {
    for (const name of names) this.promoted.add(String(name));
    for (const access of this.all.values())
      if (this.promoted.has(String([access.program, access.address, access.write]))) this.promote(access);
  }

  /** True while a wrong assumption can still be put right, by searching again. */
  get isLearning(): boolean {
    return this.reducing && !this.frozen;
  }

  /** From now on nothing changes, so that a list of actions keeps its meaning. */
  freeze(): this {
    this.frozen = true;
    return this;
  }

  names(): AccessName[] {
    return [...this.promoted].map((key) => JSON.parse(`[${key}]`) as AccessName);
  }

  private find(program: number, { op, address, field }: Node, shared: boolean): Access {
    const write = isWrite(op);
    const key = program * 2 ** 30 + address + Number(write);
    const visible = shared || !this.reducing || this.promoted.has(String([program, address, write]));
    const access = this.all.get(key) ?? { id: this.all.size, program, address, write, field: field as Field, visible };
    this.all.set(key, access);
    return access;
  }
}
