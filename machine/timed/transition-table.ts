import { Node } from '../automaton/node.ts';
import { Order, valueAfter } from '../instruction.ts';
import { isAccess, isAtomic, isRead, Op } from '../operations.ts';
import { WHOLE_WORD } from '../struct.ts';
import { drainsStores } from './instruction-costs.ts';

/** What a row tells the core to do. */
export enum Kind {
  /** Leave the table: the node needs the whole of `execute`. */
  Stop,
  /** Let `Operand` cycles pass. */
  Pass,
  Waiting,
  /** Like `Pass`, after waiting for the store buffer. */
  Fence,
  Store,
  /** These two apply only if the word holds `Expected`. If not, try the row at `Otherwise`. */
  Load,
  Atomic,
}

/** The words of a row. */
export enum Column {
  Kind,
  Address,
  Expected,
  Operand,
  Next,
  Otherwise,
}

const WIDTH = 6;
const MAX_ALTERNATIVES = 12;

/**
 * The edges of an automaton, as rows of numbers in the order in which they were found. Following objects instead
 * costs the host a cache miss for each access, once there are hundreds of cores. Row 0 stands for none.
 */
export class TransitionTable {
  code = new Int32Array(64 * WIDTH);
  private readonly nodes: (Node | undefined)[] = [undefined];
  private readonly rows: number[] = [];

  nodeAt(row: number): Node {
    return this.nodes[row / WIDTH] as Node;
  }

  rowOf(node: Node): number {
    this.rows[node.id] ??= this.append(node);
    return this.rows[node.id];
  }

  /** The row that a result leads to, or 0 if that edge is not on the table. */
  follow(start: number, result: number): number {
    const { code } = this;
    let row = start;
    while (row !== 0 && code[row + Column.Expected] !== (result | 0)) row = code[row + Column.Otherwise];
    return code[row + Column.Next];
  }

  /** Adds an edge, unless the node has too many. `cycles` is what the instruction costs, if that is all that it does. */
  record(node: Node, result: number, next: Node, cycles: number | undefined): void {
    let row = this.rowOf(node);
    for (let tried = 1; this.code[row + Column.Next] !== 0; tried++) {
      if (tried === MAX_ALTERNATIVES) return;
      const otherwise = this.code[row + Column.Otherwise] || this.append(node);
      this.code[row + Column.Otherwise] = otherwise;
      row = otherwise;
    }
    const nextRow = this.rowOf(next);
    const operand = isAtomic(node.op) ? valueAfter(node, result) : (cycles ?? node.operand);
    this.code.set([kindOf(node, next, cycles), node.address, result, operand, nextRow], row);
  }

  /** From now on a core leaves the table at this node. */
  stopAt(node: Node): void {
    const row = this.rowOf(node);
    this.code[row] = Kind.Stop;
  }

  private append(node: Node): number {
    const row = WIDTH * (this.nodes.push(node) - 1);
    if (row === this.code.length) {
      const longer = new Int32Array(2 * row);
      longer.set(this.code);
      this.code = longer;
    }
    return row;
  }
}

function kindOf({ id, op, order, field }: Node, next: Node, cycles: number | undefined): Kind {
  if (isAccess(op) && (order !== Order.Relaxed || field?.mask !== WHOLE_WORD)) return Kind.Stop;
  if (op === Op.Store) return Kind.Store;
  if (isAtomic(op)) return Kind.Atomic;
  // A spin that ends at its first read is a load.
  if (isRead(op)) return Kind.Load;
  // Every cycle has an edge that leads back. If that takes no time, `execute` must watch for a standstill.
  if (!cycles && next.id <= id) return Kind.Stop;
  if (op === Op.Waiting) return Kind.Waiting;
  if (drainsStores(op)) return Kind.Fence;
  return cycles === undefined ? Kind.Stop : Kind.Pass;
}
