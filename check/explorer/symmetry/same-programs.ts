import isEqual from 'fast-deep-equal';
import type { Automaton } from '../../../machine/automaton/automaton.ts';
import { type EdgeLabel, Node, resultOfEdge } from '../../../machine/automaton/node.ts';
import { spinEnds, valueAfter } from '../../../machine/instruction.ts';
import { isAccess, isAtomic, Op } from '../../../machine/operations.ts';
import { WHOLE_WORD } from '../../../machine/struct.ts';
import type { Permutation, Renaming } from './renaming.ts';

/** The instructions whose effect `CanonicalHash` can rename. Transactions and interrupts are not among them. */
const RENAMABLE = [
  Op.Fence,
  Op.ReleaseFence,
  Op.StoreFence,
  Op.AcquireFence,
  Op.Cpuid,
  Op.Now,
  Op.Random,
  Op.Test,
  Op.Abort,
  Op.Note,
  Op.Loop,
  Op.Subroutine,
  Op.Finish,
];
const MOST_NODES = 300_000;

/**
 * Proves that the cores run one program, as far as any of them has been run. Whatever one core did, each other core is
 * given the same results, renamed, and must do the same, renamed. What that teaches is put to the same test.
 */
export function runSameProgram(automata: readonly Automaton[], renaming: Renaming, initial: Uint32Array): boolean {
  const size = (): number =>
    automata.flatMap(({ nodes }) => nodes).reduce((sum, { edges }) => sum + 1 + edges.length, 0);
  try {
    let proved = 0;
    while (proved < size()) {
      proved = size();
      const values = valuesHeld(automata, renaming, initial);
      const holds = (permutation: Permutation): boolean =>
        automata.every((from, core) => mirrors(from, automata[permutation(core)], { renaming, permutation, values }));
      if (proved > MOST_NODES || !renaming.generators.every(holds)) return false;
    }
    return true;
  } catch {
    // One core throws where another did not.
    return false;
  }
}

interface Mirror {
  readonly renaming: Renaming;
  readonly permutation: Permutation;
  readonly values: ReadonlyMap<number, ReadonlySet<number>>;
}

function mirrors(from: Automaton, to: Automaton, mirror: Mirror): boolean {
  const images = new Map([[from.start(), to.start()]]);
  /** False if the node has been paired with another already. */
  function pair(node: Node, image: Node): boolean {
    if (!images.has(node)) images.set(node, image);
    return images.get(node) === image;
  }
  // This also visits the pairs that are added on the way.
  for (const [node, image] of images) {
    if (!isSameInstruction(node, image, mirror)) return false;
    // The end of a subroutine has no node: it goes straight on to what follows the call.
    if (node.inside && !pair(node.inside, to.enter(image))) return false;
    for (const [label, next] of node.edges) {
      if (!pair(next, to.follow(image, renamedResult(node, label, mirror)))) return false;
    }
  }
  return true;
}

function renamedResult({ op, address }: Node, label: EdgeLabel, { renaming, permutation }: Mirror): unknown {
  return isAccess(op) ? renaming.value(address, label as number, permutation) : resultOfEdge(label);
}

function isSameInstruction(node: Node, image: Node, { renaming, permutation, values }: Mirror): boolean {
  const { op, address, operand, second } = node;
  if (op !== image.op || node.order !== image.order) return false;
  if (op === Op.Note) return node.label === image.label && isEqual(node.payload, image.payload);
  if (!isAccess(op)) return RENAMABLE.includes(op) && (op !== Op.Random || operand === image.operand);
  // A store to part of a word gives it values that no edge shows.
  if (node.field?.mask !== WHOLE_WORD || image.field?.mask !== WHOLE_WORD) return false;
  const renamed = (value: number): number => renaming.value(address, value, permutation);
  if (image.address !== renaming.address(address, permutation) || !renaming.addresses.includes(address)) return false;
  if (op === Op.Spin) {
    const agrees = (value: number): boolean => spinEnds(node, value) === spinEnds(image, renamed(value));
    return second === 0 && image.second === 0 && [...(values.get(renaming.withOwner(address, 0)) ?? [])].every(agrees);
  }
  if (op === Op.CompareExchange && image.second !== renamed(second)) return false;
  const isArithmetic = isAtomic(op) && op !== Op.Exchange && op !== Op.CompareExchange;
  return image.operand === renamed(operand) && !(isArithmetic && renaming.holdsPointer(address));
}

/** All that each word may hold, by its address for core 0. A spin's condition leaves no trace of the values that it refuses. */
function valuesHeld(
  automata: readonly Automaton[],
  renaming: Renaming,
  initial: Uint32Array,
): Map<number, Set<number>> {
  const values = new Map(renaming.addresses.map((address) => [address, new Set<number>()]));
  const add = (address: number, value: number): unknown => values.get(renaming.withOwner(address, 0))?.add(value >>> 0);
  for (const address of renaming.addresses) add(address, initial[address >>> 2]);
  for (const node of automata.flatMap(({ nodes }) => nodes)) {
    if (node.op === Op.Store) add(node.address, node.operand);
    if (isAtomic(node.op)) for (const [old] of node.edges) add(node.address, valueAfter(node, old as number));
  }
  return values;
}
