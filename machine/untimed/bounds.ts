import type { Node } from '../automaton/node.ts';

/** A bound that has left runs out, and the instruction at which it first did. */
export interface Cut {
  /** As in `the bound of 32 buffered stores`. */
  readonly bound: string;
  readonly program: number;
  readonly node: Node;
}

/** Whatever leaves out a run that the machine could make says so here. The search goes on, but can no longer pass. */
export class Bounds {
  /** How often that has happened. */
  count = 0;
  readonly cuts = new Map<string, Cut>();

  constructor(private readonly cores: () => readonly Omit<Cut, 'bound'>[]) {}

  /** The bound has stopped a core at its next instruction. */
  reach(bound: string, core: number): void {
    this.count++;
    if (this.cuts.has(bound)) return;
    const { program, node } = this.cores()[core];
    this.cuts.set(bound, { bound, program, node });
  }
}
