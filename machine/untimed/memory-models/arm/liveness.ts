// A view that kept every old value would make every order of writes a state of its own. So it keeps only the words that are
// live, as a compiler would say: those that the core may read before a barrier brings its view up to date.
//
// This is the usual backward data-flow analysis, on the automaton. The automaton is still growing, so "not live" is an
// assumption. It is sound because the first load that misses a forgotten value is reached by a run that missed none. That
// run adds its edges here, which makes the word live where it was taken not to be, and the search starts again.
import type { Assumptions } from '../../../assumptions.ts';
import { Node } from '../../../automaton/node.ts';
import { isRead, Op } from '../../../operations.ts';
import { pointerGivenBy, structOf } from './dependencies.ts';
import { canBeOvertaken, isAcquire } from './rules.ts';

/** What is known of all the reads that make a word live. */
interface Reads {
  /** False if only atomics read it, and so get the newest value. */
  readonly mayBeStale: boolean;
  /** The struct through which it is read, if that is always the same. */
  readonly struct: number | undefined;
  /** On every path, an acquire or a pointer load of this word comes first. So these reads can overtake no read of it. */
  readonly guard: number | undefined;
}

export enum Need {
  None,
  /** The core may read it, so a view that lists any write must list those to this word. */
  Read,
  /** The core may read it before the read at which it is waiting. */
  ReadEarly,
}

interface Point {
  readonly node: Node;
  readonly live: Map<number, Reads>;
  /** The answers that have been given here, and so counted on. */
  readonly assumed: Map<number, Need>;
  /** Each with the pointer that it gives on the way here. */
  readonly predecessors: Map<Point, number | undefined>;
}

export class Liveness {
  private readonly points = new Map<Node, Point>();

  constructor(private readonly assumptions: Assumptions) {}

  needOf(node: Node, address: number): Need {
    const point = this.pointOf(node);
    let need = point.assumed.get(address);
    if (need === undefined) {
      need = needAt(point, address);
      point.assumed.set(address, need);
    }
    return need;
  }

  /** A core has gone from one node to the next, and kept its view. */
  connect(before: Node, result: number, after: Node): void {
    const from = this.pointOf(before);
    const to = this.pointOf(after);
    const given = pointerGivenBy(before, result);
    const isKnown = to.predecessors.has(from);
    if (isKnown && [given, undefined].includes(to.predecessors.get(from))) return;
    const pointer = isKnown ? undefined : given;
    to.predecessors.set(from, pointer);
    for (const [address, reads] of to.live) this.spread(address, [from, pointer, reads]);
  }

  private pointOf(node: Node): Point {
    const known = this.points.get(node);
    if (known) return known;
    const point: Point = { node, live: new Map(), assumed: new Map(), predecessors: new Map() };
    const mayBeStale = node.op === Op.Load || node.op === Op.Spin || node.op === Op.CompareExchange;
    if (isRead(node.op) && !node.inTransaction)
      point.live.set(node.address, { mayBeStale, struct: structOf(node), guard: undefined });
    this.points.set(node, point);
    return point;
  }

  /** The word is live at the end of an edge. */
  private spread(address: number, first: Edge): void {
    const work = [first];
    for (const [point, pointer, later] of work) {
      const isGuard = isAcquire(point.node) || (pointer !== undefined && pointer === later.struct);
      const known = point.live.get(address);
      const reads = merged(known, isGuard ? { ...later, guard: point.node.address } : later);
      if (reads === known) continue;
      point.live.set(address, reads);
      const assumed = point.assumed.get(address);
      if (assumed !== undefined && assumed < needAt(point, address)) this.assumptions.fail();
      if (assumed !== undefined) point.assumed.set(address, needAt(point, address));
      for (const [predecessor, given] of point.predecessors) work.push([predecessor, given, reads]);
    }
  }
}

type Edge = [from: Point, pointer: number | undefined, later: Reads];

/** What holds for both. That is `known` itself, if the other adds nothing. */
function merged(known: Reads | undefined, other: Reads): Reads {
  if (!known || (other.mayBeStale && !known.mayBeStale)) return other;
  const struct = known.struct === other.struct ? known.struct : undefined;
  const guard = known.guard === other.guard ? known.guard : undefined;
  const isSame = struct === known.struct && guard === known.guard;
  return isSame || !other.mayBeStale ? known : { mayBeStale: true, struct, guard };
}

function needAt({ node, live }: Point, address: number): Need {
  const reads = live.get(address);
  if (!reads) return Need.None;
  const passes = canBeOvertaken(node) && reads.mayBeStale && address !== node.address && reads.guard !== node.address;
  return passes ? Need.ReadEarly : Need.Read;
}
