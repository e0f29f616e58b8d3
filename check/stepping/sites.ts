import type { Node } from '../../machine/automaton.ts';
import { isWrite } from '../../machine/instruction.ts';
import type { Field } from '../../machine/struct.ts';

/** One program's reads of one word, or its writes. */
export interface Site {
  readonly id: number;
  readonly program: number;
  readonly address: number;
  readonly write: boolean;
  readonly field: Field;
  /** Whether other cores get a turn before each access here. */
  visible: boolean;
}

/** A site, as it is saved. */
export type SiteName = readonly [program: number, address: number, write: boolean];

/**
 * Partial-order reduction, by optimism. At first no access is a point at which cores interleave: each runs as soon as
 * its core gets to it, and then floats, since it could as well have happened later. If another core makes a conflicting
 * access while it floats, the order mattered. Its site then becomes visible, and the search must be done again. A search
 * in which that never happens has missed nothing.
 */
export class Sites {
  /** How many sites have had to be made visible. */
  promotions = 0;
  /** How many more would have been, had they not been frozen. A run in which this grows may be no real run. */
  missedRaces = 0;
  private readonly all = new Map<number, Site>();
  private readonly byNode: Site[][] = [];
  private readonly notes = new Map<string, Site>();
  private frozen = false;
  private readonly promoted: Set<string>;

  constructor(
    /** With false, every site is visible from the start. */
    readonly reducing: boolean,
    known: readonly SiteName[] = [],
  ) {
    this.promoted = new Set(known.map(String));
  }

  /** Accesses that are `shared` by nature are visible from the start. */
  of(program: number, node: Node, shared: boolean): Site {
    return ((this.byNode[program] ??= [])[node.id] ??= this.find(program, node, shared));
  }

  /** Stands for a note, which floats as an access does. Its address is below zero, where no access can touch it. */
  ofNote(name: string): Site {
    if (!this.notes.has(name)) {
      const address = -4 * (this.notes.size + 1);
      const site = { id: this.all.size, program: -1, address, write: true, field: undefined as never, visible: false };
      this.all.set(address, site);
      this.notes.set(name, site);
    }
    return this.notes.get(name) as Site;
  }

  promote(site: Site): void {
    if (site.visible) return;
    if (this.frozen) return void this.missedRaces++;
    site.visible = true;
    this.promoted.add(String([site.program, site.address, site.write]));
    this.promotions++;
  }

  /** From now on nothing changes, so that a list of actions keeps its meaning. */
  freeze(): this {
    this.frozen = true;
    return this;
  }

  names(): SiteName[] {
    return [...this.promoted].map((key) => JSON.parse(`[${key}]`) as SiteName);
  }

  private find(program: number, { op, address, field }: Node, shared: boolean): Site {
    const write = isWrite(op);
    const key = program * 2 ** 30 + address + Number(write);
    const visible = shared || !this.reducing || this.promoted.has(String([program, address, write]));
    const site = this.all.get(key) ?? { id: this.all.size, program, address, write, field: field as Field, visible };
    this.all.set(key, site);
    return site;
  }
}
