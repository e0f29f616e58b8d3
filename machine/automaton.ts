import type { Program } from './coroutine.ts';
import { Cpu } from './cpu.ts';
import { Violation } from './errors.ts';
import {
  type Attention,
  type Decoded,
  type Executor,
  Instruction,
  Op,
  Phase,
  returnsValue,
  type Task,
} from './instruction.ts';
import type { Memory } from './memory.ts';
import { onlyPlainData } from './plain-data.ts';
import type { Field } from './struct.ts';

const RECHECKED_HISTORIES = 50;

type Key = number | string;

/** An instruction that was run, and what it returned. */
interface Step {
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
  readonly payload: unknown;
  readonly label: string;
  readonly source: Error | undefined;
  /** Most nodes only ever see one result, so the first edge is kept apart. */
  key: Key | undefined = undefined;
  next: Node | undefined = undefined;
  others: Map<Key, Node> | undefined = undefined;
  /** On a loop's first iteration: its iterations, by state. */
  entries: Map<number, Node> | undefined = undefined;
  /** On a loop's iteration: the last step of another way to it. */
  reentry: Step | undefined = undefined;
  /** On a subroutine: its first instruction, and whether the timed engine has given up learning it. */
  inside: Node | undefined = undefined;
  isOpaque = false;
  /** How many instructions a replay takes to get here. */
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
  ) {
    this.op = issued.op;
    this.address = issued.address | 0;
    this.operand = issued.operand;
    this.second = issued.second;
    this.field = issued.field;
    this.payload = issued.payload;
    this.label = issued.label;
    this.source = issued.source;
    this.depth = parent ? parent.depth + 1 : 0;
  }
}

/** The way by which a step was first reached, with that step first and the program's start last. */
function historyOf(last: Node | undefined, input: unknown): Step[] {
  const history: Step[] = [];
  for (let node = last, result = input; node; result = node.input, node = node.parent) history.push({ node, result });
  return history;
}

const keyOf = (result: unknown): Key =>
  typeof result === 'number' ? result : result === undefined ? '' : JSON.stringify(result, onlyPlainData);

const isSame = (a: Decoded, b: Decoded): boolean =>
  a.op === b.op && (a.op === Op.Finish || a.operand === b.operand) && (a.op > Op.Spin || a.address === b.address);

/**
 * A program's behaviour, learned lazily: (node, result) → next node. Simulated code is a pure function of its results,
 * so its generator runs only to find an edge that is not known yet. Histories merge where a loop starts an iteration
 * with a state seen before, and where a subroutine returns a result seen before.
 */
export class Automaton implements Executor {
  readonly nodes: Node[] = [];
  /** The register that the program's `Cpu` issues to. */
  readonly instruction: Instruction;
  /** The generator of the latest discovery. It waits at `frontier`, so a run of new nodes needs no replay. */
  steps: Iterator<unknown, unknown, void> | undefined = undefined;
  frontier: Node | undefined = undefined;
  private first: Node | undefined = undefined;
  /** What is left of the replay, last instruction first. */
  private script: Step[] = [];
  private readonly cpu: Cpu;

  constructor(
    private readonly program: Program,
    core: number,
    memory: Memory,
    attention: Attention,
  ) {
    this.instruction = new Instruction(this, { ...attention, loops: true, subroutines: true });
    this.cpu = new Cpu(core, this.instruction, memory.end);
  }

  start(): Node {
    return (this.first ??= this.discover(undefined, undefined, undefined));
  }

  /** The first node inside a subroutine. */
  enter(call: Node): Node {
    return (call.inside ??= this.discover(undefined, undefined, call));
  }

  /** Where the program goes when the node's instruction returns `result`. An abort is a result of its XBEGIN. */
  follow(node: Node, result: unknown): Node {
    const key = returnsValue(node.op) ? keyOf(result) : 0;
    return (node.key === key ? node.next : node.others?.get(key)) ?? this.learn(node, key, result);
  }

  /** Runs the program again to some of the places where its histories end, and throws if it goes another way. */
  recheck(): void {
    const parents = new Set(this.nodes.map(({ parent }) => parent));
    this.frontier = undefined;
    for (const leaf of this.nodes.filter((node) => !parents.has(node)).slice(0, RECHECKED_HISTORIES)) {
      const history = historyOf(leaf.parent, leaf.input);
      this.expectToReach(leaf, [...history]);
      // Going round a loop once more must leave no trace, but for the loop's declared state.
      for (const [index, { node }] of history.entries()) {
        const { reentry } = node;
        if (reentry)
          this.expectToReach(leaf, [...history.slice(0, index + 1), ...historyOf(reentry.node, reentry.result)]);
      }
    }
  }

  execute(instruction: Instruction): boolean {
    const line = this.script.pop();
    if (!line) return false;
    if (!isSame(instruction, line.node)) throw impure();
    return this.answer(line.node, line.result);
  }

  private expectToReach(leaf: Node, history: Step[]): void {
    this.rewind(history, leaf.scope);
    try {
      this.runToNewInstruction();
    } catch (thrown) {
      throw impure(thrown);
    }
    if (!isSame(this.instruction, leaf)) throw impure();
  }

  private learn(node: Node, key: Key, result: unknown): Node {
    const next = this.discover(node, result, node.scope);
    if (node.next) (node.others ??= new Map()).set(key, next);
    else [node.key, node.next] = [key, next];
    return next;
  }

  private answer(node: Node, result: unknown): true {
    if (node.op === Op.Subroutine) this.instruction.payload = result;
    else this.instruction.value = result as number;
    return true;
  }

  private discover(parent: Node | undefined, input: unknown, scope: Node | undefined): Node {
    const { instruction } = this;
    // A spin's condition may capture locals, which must stay as they are for as long as its node lives.
    const continues = parent !== undefined && parent === this.frontier && parent.op !== Op.Spin;
    this.frontier = undefined;
    if (continues) {
      instruction.phase = Phase.Finished;
      this.answer(parent, input);
    } else this.rewind(historyOf(parent, input), scope);

    const { done, value } = this.runToNewInstruction();
    if (done && scope) return this.follow(scope, value);

    const iterations = instruction.op === Op.Loop ? this.iterationsOf(parent) : undefined;
    const known = iterations?.get(instruction.operand);
    if (known) {
      known.reentry ??= parent && { node: parent, result: input };
      return known;
    }
    const node = new Node(this.nodes.length, instruction, parent, input, scope, instruction.loops);
    iterations?.set(node.operand, node);
    if (node.op === Op.Loop && node.second === 0) node.entries = iterations;
    this.nodes.push(node);
    return (this.frontier = node);
  }

  private runToNewInstruction(): IteratorResult<unknown, unknown> {
    const { instruction } = this;
    instruction.executor = this;
    let result: IteratorResult<unknown, unknown>;
    try {
      result = (this.steps as Iterator<unknown, unknown, void>).next();
    } catch (thrown) {
      throw this.script.length > 0 ? impure(thrown) : thrown;
    }
    instruction.expectPending(result.done === true);
    if (this.script.length > 0) throw impure();
    if (result.done) instruction.op = Op.Finish;
    return result;
  }

  private rewind(history: Step[], scope: Node | undefined): void {
    this.script = history;
    this.instruction.loops = 0;
    this.instruction.phase = Phase.Idle;
    const task = scope ? (scope.payload as () => Task<unknown>)() : this.program(this.cpu);
    this.steps = task[Symbol.iterator]();
  }

  /** The iterations so far of the loop whose instruction is pending. */
  private iterationsOf(before: Node | undefined): Map<number, Node> {
    const serial = this.instruction.second;
    for (let node = before; serial !== 0 && node; node = node.parent) {
      if (node.op === Op.Loop && node.second === 0 && node.loops === serial) return node.entries as Map<number, Node>;
    }
    return new Map();
  }
}

export const IMPURE = 'impure';

function impure(cause?: unknown): Violation {
  const violation = new Violation(
    IMPURE,
    'behaved differently when it was run again with the same results. Simulated code must keep its state in ' +
      'simulated memory or in its own locals, pass on from one round of cpu.retry to the next only what it gives ' +
      'to again(), and get the time and random numbers from its Cpu',
  );
  if (cause instanceof Error) violation.stack = cause.stack;
  return violation;
}
