// Advice on barriers is tried before it is given: the scenario is searched again, with the orders added to the accesses.
import { Node } from '../../machine/automaton/node.ts';
import { type Instruction, Order } from '../../machine/instruction.ts';
import { placeOf } from '../../machine/source-places.ts';
import { stackFromCaller } from '../../support/stack-traces.ts';
import type { Counterexample } from './counterexample.ts';
import type { BriefSearch } from './simplest.ts';

/** A barrier that would keep two accesses in order. */
export interface Remedy {
  readonly advice: string;
  /** The orders that do no more than that barrier would. */
  readonly orders: readonly (readonly [access: Node, order: Order])[];
}

export const releaseBefore = (later: Node): Remedy => ({
  advice: "A releaseFence between them, or 'release' on the later,",
  orders: [[later, Order.Release]],
});

export const acquireAfter = (earlier: Node): Remedy => ({
  advice: "An acquireFence between them, or 'acquire' on the earlier,",
  orders: [[earlier, Order.Acquire]],
});

/** On Arm an acquire never passes a release. */
export const fenceBetween = (earlier: Node, later: Node): Remedy => ({
  advice: 'A fence between them',
  orders: [
    [earlier, Order.Release],
    [later, Order.Acquire],
  ],
});

/**
 * Searches again, with a hook that sees each instruction as it is issued. True if that passes, or fails only by other
 * reorderings than before: a lock may lack a barrier on each of its paths.
 */
export type RemovesFailure = (issued: (instruction: Instruction) => void) => boolean;

export function trialsOf(failure: Counterexample, briefly: BriefSearch): RemovesFailure {
  const reorderingsIn = ({ details }: Counterexample): string[] => details.map((each) => each.replace(/^core \d+/, ''));
  return (issued) => {
    const { verdict, counterexample } = briefly(failure.subject, issued) ?? {};
    if (!counterexample) return verdict === 'pass';
    const left = reorderingsIn(counterexample);
    return left.length > 0 && !left.some((each) => reorderingsIn(failure).includes(each));
  };
}

/** Adds the orders to every access that the same lines make to the same fields. */
function applying(remedies: readonly Remedy[]): (instruction: Instruction) => void {
  const orders = remedies.flatMap((remedy) => remedy.orders);
  const changes = orders.map(([{ op, field, source }, order]) => ({
    op,
    name: field?.name,
    place: placeOf(source),
    order,
  }));
  return function strengthen(instruction) {
    for (const { op, name, place, order } of changes) {
      const isAlike = instruction.op === op && instruction.field?.name === name;
      if (isAlike && placeOf(stackFromCaller(new Error(), strengthen)) === place) instruction.order |= order;
    }
  };
}

/** Those that remove the failure alone. If none does, all of them, if they do so together. */
export function thoseThatHelp(remedies: readonly Remedy[], removesFailure: RemovesFailure): Remedy[] {
  const alone = remedies.filter((remedy) => removesFailure(applying([remedy])));
  if (alone.length > 0 || remedies.length < 2) return alone;
  return removesFailure(applying(remedies)) ? [...remedies] : [];
}
