import { InputError } from '../support/errors.ts';
import { captureStack, isStackOverflow } from '../support/stack-traces.ts';
import { stepsOf } from './coroutine.ts';
import { Cpu } from './cpu.ts';
import type { Program } from './image.ts';
import {
  type Decoded,
  type Dependencies,
  type Executor,
  type Hooks,
  Instruction,
  type LoopLocals,
  NESTED,
  Op,
  Order,
  Phase,
  returnsValue,
  STARTED,
  type Task,
} from './instruction.ts';
import type { Memory } from './memory.ts';
import { encode } from './result-encoding.ts';
import type { Field } from './struct.ts';
import type { VariableAudit } from './variables/audit.ts';
import { Execution, type LocalAccess } from './variables/execution.ts';
import { tracking } from './variables/tracker.ts';
import type { Use } from './variables/uses.ts';
import { assertions, type FailedAssertion, RanTooLong, RUNAWAY, Violation } from './violation.ts';

/** A program that issues this many instructions in a row that only pass the time will never issue another kind. */
const MOST_DELAYS = 10_000_000;

/** Each step of a recursion is dearer than the one before, so a search does not wait for the host's stack to fill. */
const MOST_FRAMES = 1000;
const INSTRUCTIONS_PER_LOOK = 512;

type Key = number | string;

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
  key: Key | undefined = undefined;
  next: Node | undefined = undefined;
  others: Map<Key, Node> | undefined = undefined;
  /** On a loop's iteration: all that loop's iterations, by state. */
  entries: Map<Key, Node> | undefined = undefined;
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
    this.order = issued.op <= Op.Spin ? issued.order : Order.Relaxed;
    this.dependencies = issued.dependencies;
    this.payload = issued.payload;
    this.label = issued.label;
    this.source = issued.source;
    this.depth = parent ? parent.depth + Number(issued.op !== Op.Loop || parent.op === Op.Loop) : 0;
  }

  /** Each result that is known so far, with the node that it leads to. */
  get edges(): [Key, Node][] {
    return this.next ? [[this.key as Key, this.next], ...(this.others ?? [])] : [];
  }
}

/** The way by which a step was first reached, with that step first and the program's start last. */
export function historyOf(last: Node | undefined, input: unknown): Step[] {
  const history: Step[] = [];
  for (let node = last, result = input; node; result = node.input, node = node.parent) history.push({ node, result });
  return history;
}

const keyOf = (result: unknown): Key =>
  typeof result === 'number' ? result : result === undefined ? '' : encode(result);

const isSame = (a: Decoded, b: Decoded): boolean =>
  a.op === b.op && (a.op >= Op.Throw || a.operand === b.operand) && (a.op > Op.Spin || a.address === b.address);

/** Where no clock runs, delays and statistics need no node. But PAUSE aborts a transaction, and `work` can take time. */
function changesNothing({ op, label, operand }: Instruction, { inTransaction, durations }: Execution): boolean {
  if (op === Op.Pause) return !inTransaction;
  // Only constant work has a least length.
  if (op === Op.Work) return !(durations.countsWork && label === 'constant' && operand > 0);
  return op === Op.Spend || op === Op.Count || op === Op.Sample || op === Op.Waiting;
}

function noteReading(execution: Execution): void {
  const { durations, expectsReading } = execution;
  durations.noteReading();
  if (!expectsReading && !durations.areNumbers) durations.loseTrackUnguarded();
  execution.expectsReading = false;
}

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
  /** What the program does to its own variables on the way from one node to the next, where it does anything. */
  readonly localAccesses = new Map<Node, Map<Key, readonly LocalAccess[]>>();
  /** For each XBEGIN: the writes of its transaction to variables that were there before it. */
  readonly transactionalWrites = new Map<Node, Map<string, LocalAccess>>();
  /** The words that the program has read without an instruction. */
  readonly peeks = new Map<number, Use>();
  private first: Node | undefined = undefined;
  /** What is left of the replay, last instruction first. */
  private script: Step[] = [];
  private readonly cpu: Cpu;
  private execution: Execution | undefined = undefined;
  /** When each of the running generator's loops was entered, by the execution's clock. */
  private loopsEntered: number[] = [];
  private transaction: { begin: Node; time: number } | undefined = undefined;
  private delays = 0;
  /** An assertion that has just failed. No `catch` or `finally` can undo that. */
  private failed: FailedAssertion | undefined = undefined;

  constructor(
    private readonly program: Program,
    core: number,
    memory: Memory,
    hooks: Hooks,
    /** Given by the untimed engine, which also runs users' code this way, and has no use for delays. */
    private readonly audit?: VariableAudit,
  ) {
    const merges = audit?.merges ?? true;
    this.instruction = new Instruction(this, { ...hooks, loops: merges, subroutines: merges });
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

  /** Runs the program again along a history, and throws unless that brings it to the node. */
  expectToReach(node: Node, history: Step[]): void {
    this.frontier = undefined;
    try {
      this.runToNewInstruction(() => this.rewind(history, node.scope));
    } catch (thrown) {
      throw impure(thrown);
    }
    const { instruction } = this;
    if (!isSame(instruction, node)) throw impure(instruction.op === Op.Throw ? instruction.payload : undefined);
  }

  execute(instruction: Instruction): boolean {
    const { op } = instruction;
    const { execution } = this;
    if (execution) {
      execution.instructions++;
      if (op === Op.Work || op === Op.SetTimer) execution.durations.hasLeastTimes = true;
      if (changesNothing(instruction, execution)) return this.skipDelay();
      if (op === Op.Loop && instruction.second === 0) this.loopsEntered[instruction.loops] = execution.time;
      if (op === Op.Now) noteReading(execution);
      if (this.script.length === 0 && execution.instructions % INSTRUCTIONS_PER_LOOK === 0) refuseDeepStack();
    }
    const line = this.script.pop();
    if (!line) return false;
    if (!isSame(instruction, line.node)) throw impure();
    return this.answer(line.node, line.result);
  }

  private skipDelay(): true {
    if (++this.delays < MOST_DELAYS) return true;
    throw new RanTooLong(RUNAWAY, `had not ended after ${MOST_DELAYS} delays`);
  }

  private learn(node: Node, key: Key, result: unknown): Node {
    const next = this.discover(node, result, node.scope);
    if (node.next) (node.others ??= new Map()).set(key, next);
    else [node.key, node.next] = [key, next];
    return next;
  }

  private answer(node: Node, result: unknown): true {
    const { op } = node;
    const { execution } = this;
    if (op === Op.Subroutine) this.instruction.payload = result;
    else this.instruction.value = result as number;
    if (!execution) return true;
    if (execution.accesses.length > 0) execution.accesses = [];
    if (op === Op.End) execution.transactionDepth--;
    else if (op === Op.Begin && (result === STARTED || result === NESTED)) execution.transactionDepth++;
    if (!execution.inTransaction) this.transaction = undefined;
    if (op === Op.Begin && result === STARTED) this.transaction = { begin: node, time: execution.time };
    return true;
  }

  private discover(parent: Node | undefined, input: unknown, scope: Node | undefined): Node {
    const { instruction } = this;
    // A spin's condition may capture locals, which must stay as they are for as long as its node lives.
    const continues =
      parent !== undefined && parent === this.frontier && parent.op !== Op.Spin && parent.op !== Op.Throw;
    this.frontier = undefined;
    if (continues) {
      instruction.phase = Phase.Finished;
      this.answer(parent, input);
    }
    const { done, value } = this.runToNewInstruction(
      continues ? undefined : () => this.rewind(historyOf(parent, input), scope),
    );
    this.recordAccesses(parent, input);
    if (done && scope) return this.follow(scope, value);

    const inTransaction = this.execution?.inTransaction ?? false;
    const node = new Node(this.nodes.length, instruction, parent, input, scope, instruction.loops, inTransaction);
    const known = node.op === Op.Loop ? this.sameIteration(node) : undefined;
    if (known) {
      known.reentry ??= parent && { node: parent, result: input };
      return known;
    }
    this.nodes.push(node);
    return (this.frontier = node);
  }

  /** The earlier iteration of the loop that began in the same state. If there is none, this one is remembered. */
  private sameIteration(node: Node): Node | undefined {
    const serial = node.second || node.loops;
    let latest = node.second === 0 ? node : (node.parent as Node);
    while (latest.op !== Op.Loop || (latest.second || latest.loops) !== serial) latest = latest.parent as Node;
    const entries = (node.entries = latest.entries ?? new Map<Key, Node>());
    const locals = node.payload as LoopLocals | undefined;
    const state = this.execution?.stateSince(this.loopsEntered[serial], [node.operand, ...(locals?.values ?? [])]);
    const key = state ? `${state.key} ${JSON.stringify(this.instruction.context?.())}` : node.operand;
    const known = entries.get(key);
    if (known) return known;
    entries.set(key, node);
    node.variables = [...(locals?.uses ?? []), ...(state?.parts ?? [])];
  }

  private recordAccesses(parent: Node | undefined, input: unknown): void {
    const { execution, transaction } = this;
    if (!execution) return;
    for (const [address, use] of execution.peeks) this.peeks.set(address, use);
    if (!parent || execution.accesses.length === 0) return;
    const edges = this.localAccesses.get(parent) ?? new Map<Key, readonly LocalAccess[]>();
    this.localAccesses.set(parent, edges.set(returnsValue(parent.op) ? keyOf(input) : 0, execution.accesses));
    for (const access of execution.accesses) {
      if (!transaction || access.kind === 'read' || access.created > transaction.time) continue;
      const writes = this.transactionalWrites.get(transaction.begin) ?? new Map<string, LocalAccess>();
      this.transactionalWrites.set(transaction.begin, writes.set(`${access.object} ${String(access.key)}`, access));
    }
  }

  /** Lets the generator run on, or the new one that `rewind` makes. */
  private runToNewInstruction(rewind?: () => void): IteratorResult<unknown, unknown> {
    const { instruction, audit } = this;
    instruction.executor = this;
    this.delays = 0;
    if (rewind && audit) this.execution = new Execution(audit, instruction);
    const { fail } = assertions;
    assertions.fail = this.failAssertion;
    this.failed = undefined;
    try {
      const result = tracking(this.execution, () => {
        rewind?.();
        return (this.steps as Iterator<unknown, unknown, void>).next();
      });
      if (this.failed) throw this.failed as Error;
      instruction.expectPending(result.done === true);
      if (this.script.length > 0) throw impure();
      if (result.done) instruction.op = Op.Finish;
      return result;
    } catch (thrown) {
      return this.endWith(thrown);
    } finally {
      assertions.fail = fail;
    }
  }

  /** The node that follows a failed assertion is what the program would have gone on to do without it. */
  private readonly failAssertion = (failure: FailedAssertion): void => {
    if (this.script.at(-1)?.node.op === Op.Throw) return void this.script.pop();
    if (this.audit) this.failed ??= failure;
    throw failure;
  };

  /** An exception becomes a node too. Then looking ahead throws nothing, and a run that gets there is sure to. */
  private endWith(thrown: unknown): IteratorResult<unknown, unknown> {
    const cause = isStackOverflow(thrown) ? tooDeep(thrown as Error) : thrown;
    if (thrown instanceof InputError || (thrown instanceof Violation && thrown.rule === IMPURE)) throw thrown;
    if (this.script.length > 0 && !(cause instanceof RanTooLong)) throw impure(thrown);
    if (!this.audit) throw thrown;
    this.script = [];
    this.instruction.op = Op.Throw;
    this.instruction.payload = cause;
    return { done: false, value: undefined };
  }

  private rewind(history: Step[], scope: Node | undefined): void {
    const { instruction } = this;
    this.script = history;
    this.loopsEntered = [];
    this.transaction = undefined;
    if (this.execution) this.execution.transactionDepth = Number(scope?.inTransaction ?? false);
    instruction.loops = 0;
    instruction.phase = Phase.Idle;
    instruction.poll = instruction.context = undefined;
    this.steps = stepsOf(scope ? (scope.payload as () => Task<unknown>)() : this.program(this.cpu));
  }
}

export const IMPURE = 'impure';

function refuseDeepStack(): void {
  const here = captureStack(MOST_FRAMES);
  if ((here.stack ?? '').split('\n').length > MOST_FRAMES) throw tooDeep(here);
}

function tooDeep({ stack }: Error): Violation {
  const violation = new RanTooLong(RUNAWAY, 'recursed too deeply, and only a loop can come back to a state');
  violation.stack = stack;
  return violation;
}

function impure(cause?: unknown): Violation {
  const violation = new Violation(IMPURE, 'behaved differently when it was run again with the same results');
  if (cause instanceof Error) violation.stack = cause.stack;
  return violation;
}
