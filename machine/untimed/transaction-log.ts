import { conflicts } from '../../htm/rules.ts';
import { Node } from '../automaton/node.ts';
import { isAccess, isWrite, Op } from '../operations.ts';

/**
 * A transaction in progress, as the list of what it has done. Like store buffers these are immutable and numbered, so that
 * a search can hash and undo them as one word.
 */
export class TransactionLog {
  readonly id: number;
  /** The outermost XBEGIN, where an abort resumes. */
  readonly begin: Node;
  readonly depth: number;
  readonly length: number;
  private longer: Map<number | string, TransactionLog> | undefined = undefined;

  constructor(
    private readonly table: TransactionLog[],
    readonly node: Node,
    /** What the instruction wrote. */
    readonly value: number,
    private readonly before: TransactionLog | undefined,
  ) {
    this.id = table.push(this);
    this.length = (before?.length ?? 0) + 1;
    this.begin = before?.begin ?? node;
    this.depth = (before?.depth ?? 0) + Number(node.op === Op.Begin) - Number(node.op === Op.End);
  }

  with(node: Node, value = 0): TransactionLog {
    // A reading of the clock can be longer than a word.
    const key = node.op === Op.Now ? `${node.id} ${value}` : node.id * 2 ** 32 + value;
    this.longer ??= new Map();
    const known = this.longer.get(key);
    if (known) return known;
    const longer = this.isUnchangedBy(node, value) ? this : new TransactionLog(this.table, node, value, this);
    this.longer.set(key, longer);
    return longer;
  }

  /** Its own latest write to an address. */
  written(address: number): number | undefined {
    return this.latest(({ op, address: at }) => at === address && isWrite(op))?.value;
  }

  conflictsWith(address: number, write: boolean, lineBytes: number): boolean {
    const lineOf = (at: number): number => Math.floor(at / lineBytes);
    const touches = ({ op, address: at }: Node): boolean =>
      isAccess(op) && lineOf(at) === lineOf(address) && conflicts(isWrite(op), write);
    return this.latest(touches) !== undefined;
  }

  /** What it has done, oldest first. */
  steps(): TransactionLog[] {
    const steps: TransactionLog[] = [this];
    for (let step = this.before; step; step = step.before) steps.push(step);
    return steps.reverse();
  }

  /** So that a loop which polls inside a transaction comes back to the same state. */
  private isUnchangedBy(node: Node, value: number): boolean {
    if (isWrite(node.op)) return this.written(node.address) === value;
    if (!isAccess(node.op) && node.op !== Op.Now && node.op !== Op.Random) return false;
    return this.latest((earlier, step) => earlier === node && step.value === value) !== undefined;
  }

  private latest(matches: (node: Node, step: TransactionLog) => boolean): TransactionLog | undefined {
    if (matches(this.node, this)) return this;
    let step = this.before;
    while (step && !matches(step.node, step)) step = step.before;
    return step;
  }
}
