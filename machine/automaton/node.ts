// The graph that an automaton learns. automaton.ts says how.
import { type Decoded, type Dependencies, Instruction, type LoopLocals, Order } from '../instruction.ts';
import { isAccess, Op, returnsValue } from '../operations.ts';
import { decode, encode } from '../result-encoding.ts';
import type { Field } from '../struct.ts';

/** A result, in the form that labels an edge. */
export type EdgeLabel = number | string;

/** An instruction that was run, and what it returned. */
export interface Step {
  readonly node: Node;
  readonly result: unknown;
}

/** A point in a program's history, and the instruction that it issues there. */
export class Node implements Decoded {
  readonly op: Op;
  readonly address: number;
  readonly operand: number;
  readonly second: number;
  readonly field: Field | undefined;
  readonly order: Order;
  readonly dependencies: Dependencies | undefined;
  readonly payload: unknown;
  readonly label: string;
  readonly source: Error | undefined;
  /** Most nodes only ever see one result, so the first edge is kept apart. */
  key: EdgeLabel | undefined = undefined;
  next: Node | undefined = undefined;
  others: Map<EdgeLabel, Node> | undefined = undefined;
  /** On a loop's iteration: all that loop's iterations, by state. */
  entries: Map<EdgeLabel, Node> | undefined = undefined;
  /** On a loop's iteration: the variables that its state is made of. */
  variables: LoopLocals['uses'] | undefined = undefined;
  /** On a loop's iteration: the last step of another way to it. */
  reentry: Step | undefined = undefined;
  /** On a subroutine: its first instruction, and whether the timed engine has given up learning it. */
  inside: Node | undefined = undefined;
  isOpaque = false;
  /** How many instructions a replay takes to get here. Marking an iteration is none, unless it is all that happens. */
  readonly depth: number;

  constructor(
    readonly id: number,
    issued: Instruction,
    /** The way by which it was first reached: the node before, and what that returned. */
    readonly parent: Node | undefined,
    readonly input: unknown,
    /** The subroutine that it lies in, from whose start it is replayed. */
    readonly scope: Node | undefined,
    /** How many loops had been entered on that way. */
    readonly loops: number,
    readonly inTransaction: boolean,
  ) {
    this.op = issued.op;
    this.address = issued.address | 0;
    this.operand = issued.operand;
    this.second = issued.second;
    this.field = issued.field;
    this.order = isAccess(issued.op) ? issued.order : Order.Relaxed;
    this.dependencies = issued.dependencies;
    this.payload = issued.payload;
    this.label = issued.label;
    this.source = issued.source;
    this.depth = parent ? parent.depth + Number(issued.op !== Op.Loop || parent.op === Op.Loop) : 0;
  }

  successor(label: EdgeLabel): Node | undefined {
    return this.key === label ? this.next : this.others?.get(label);
  }

  addEdge(label: EdgeLabel, next: Node): void {
    if (this.next) {
      this.others ??= new Map();
      this.others.set(label, next);
    } else {
      this.key = label;
      this.next = next;
    }
  }

  /** Each result that is known so far, with the node that it leads to. */
  get edges(): [EdgeLabel, Node][] {
    return this.next ? [[this.key as EdgeLabel, this.next], ...(this.others ?? [])] : [];
  }
}

/** The way by which a step was first reached, with that step first and the program's start last. */
export function historyOf(last: Node | undefined, input: unknown): Step[] {
  const history: Step[] = [];
  let result = input;
  for (let node = last; node; node = node.parent) {
    history.push({ node, result });
    result = node.input;
  }
  return history;
}

/** The edge that a result takes from the node. */
export function edgeLabelOf({ op }: Node, result: unknown): EdgeLabel {
  if (!returnsValue(op)) return 0;
  if (typeof result === 'number') return result;
  return result === undefined ? '' : encode(result);
}

export function resultOfEdge(label: EdgeLabel): unknown {
  if (typeof label === 'number') return label;
  return label === '' ? undefined : decode(label);
}
