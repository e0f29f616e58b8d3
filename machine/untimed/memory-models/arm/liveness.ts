import type { Node } from '../../../automaton.ts';
import { Op } from '../../../instruction.ts';
import type { Field } from '../../../struct.ts';

/** What a core may come to do with a word, before a barrier has brought its view up to date. */
export enum Use {
  None,
  /** Read it with an atomic that always gets the newest value. */
  Update,
  /** Read it. Then a run in which it reads sooner stands for one in which it gets a stale value. */
  Read,
  /** Read it, before a read of another word that comes first in the program. Only this needs stale values. */
  ReadEarly,
}

/** A step from an earlier point. Later reads may pass it, unless they go through the pointer that it gave. */
interface Edge {
  readonly from: Point;
  readonly canBePassed: boolean;
  readonly pointer: number;
}

interface Point {
  readonly node: Node;
  readonly uses: Map<number, Use>;
  /** The words whose use has been asked for here, and so counted on. */
  readonly assumed: Set<number>;
  readonly edges: Edge[];
}

/**
 * A view that kept every old value would make every order of writes a state of its own. So it keeps only those that the
 * core could come to need, which is learned as the programs are. If that was learned too late, the search starts again.
 */
export class Liveness {
  private readonly points = new Map<Node, Point>();
  /** For each word, the struct through which it is read, or 0 if there are several. */
  private readonly structs = new Map<number, number>();

  constructor(private readonly wasWrong: () => void) {}

  useOf(node: Node, address: number): Use {
    const { uses, assumed } = this.pointOf(node);
    assumed.add(address);
    return uses.get(address) ?? Use.None;
  }

  /** A core has gone from one node to the next, and kept its view. */
  connect(before: Node, after: Node, canBePassed: boolean, pointer: number): void {
    const to = this.pointOf(after);
    if (
      to.edges.some((edge) => edge.from.node === before && edge.canBePassed === canBePassed && edge.pointer === pointer)
    )
      return;
    const edge = { from: this.pointOf(before), canBePassed, pointer };
    to.edges.push(edge);
    for (const [address, use] of to.uses) this.spread(edge, address, use);
  }

  private pointOf(node: Node): Point {
    let point = this.points.get(node);
    if (point) return point;
    this.points.set(node, (point = { node, uses: new Map(), assumed: new Set(), edges: [] }));
    const { op, address, field } = node;
    if (op > Op.Spin || op === Op.Store || node.inTransaction) return point;
    const struct = address - (field as Field).offset;
    if ((this.structs.get(address) ?? struct) !== struct) this.structs.set(address, 0);
    else this.structs.set(address, struct);
    point.uses.set(address, op === Op.Load || op >= Op.CompareExchange ? Use.Read : Use.Update);
    return point;
  }

  private spread(first: Edge, address: number, firstUse: Use): void {
    const work: [Edge, Use][] = [[first, firstUse]];
    for (const [{ from, canBePassed, pointer }, later] of work) {
      const passes = canBePassed && from.node.address !== address && pointer !== this.structs.get(address);
      const use = later === Use.Read && passes ? Use.ReadEarly : later;
      if (use <= (from.uses.get(address) ?? Use.None)) continue;
      from.uses.set(address, use);
      if (from.assumed.delete(address)) this.wasWrong();
      for (const edge of from.edges) work.push([edge, use]);
    }
  }
}
