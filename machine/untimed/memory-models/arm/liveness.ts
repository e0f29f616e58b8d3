import type { Node } from '../../../automaton.ts';
import { Op } from '../../../instruction.ts';

interface Point {
  /** The words that a core may read from here on, before a barrier has brought its view up to date. */
  readonly live: Set<number>;
  /** The words whose old values have been forgotten here. */
  readonly forgotten: Set<number>;
  readonly earlier: Set<Point>;
}

/**
 * A view that kept every old value would make every order of writes a state of its own. So it keeps only those that the
 * core could come to read, which is learned as the programs are. If that was learned too late, the search starts again.
 */
export class Liveness {
  private readonly points = new Map<Node, Point>();

  constructor(private readonly wasWrong: () => void) {}

  /** Whether a core at the node needs the word's old values. If not, the caller may forget them. */
  needs(node: Node, address: number): boolean {
    const { live, forgotten } = this.pointOf(node);
    if (!live.has(address)) forgotten.add(address);
    return live.has(address);
  }

  /** A core has gone from one node to the next, and kept its view. */
  connect(from: Node, to: Node): void {
    const [before, after] = [this.pointOf(from), this.pointOf(to)];
    if (after.earlier.has(before)) return;
    after.earlier.add(before);
    for (const address of after.live) this.spread(before, address);
  }

  private pointOf(node: Node): Point {
    let point = this.points.get(node);
    if (point) return point;
    const reads = node.op <= Op.Spin && node.op !== Op.Store && !node.inTransaction;
    this.points.set(
      node,
      (point = { live: new Set(reads ? [node.address] : []), forgotten: new Set(), earlier: new Set() }),
    );
    return point;
  }

  private spread(from: Point, address: number): void {
    for (let points = [from], point; (point = points.pop());) {
      if (point.live.has(address)) continue;
      point.live.add(address);
      if (point.forgotten.has(address)) this.wasWrong();
      for (const earlier of point.earlier) points.push(earlier);
    }
  }
}
