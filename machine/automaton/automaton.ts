// A program's behaviour as a graph, learned lazily. A node is an instruction that the program issues, and an edge is a
// result that the instruction has been given. docs/architecture.md has an example.
//
// A generator cannot be copied or wound back. But simulated code depends only on what its instructions return, so the
// results on the way to a node are as good as a copy: to learn a new edge, we start a new generator, replay those results,
// and give it the new one. Following a known edge runs no code at all. So a search can keep a program's whole state as the
// number of a node, and a timed run can memoise the kernel (timed/memoised.ts).
//
// That alone would make a tree. Histories merge where a loop begins an iteration in a state that it has had before, which
// turns a wait into a cycle, and where a subroutine returns a result that it has returned before.
import { InputError } from '../../support/errors.ts';
import { isRecord } from '../../support/plain-data.ts';
import { captureStack, isStackOverflow } from '../../support/stack-traces.ts';
import { stepsOf } from '../coroutine.ts';
import { Cpu } from '../cpu.ts';
import type { Program } from '../image.ts';
import {
  type Decoded,
  type Executor,
  type Hooks,
  Instruction,
  type LoopLocals,
  NESTED,
  Phase,
  STARTED,
  type Task,
} from '../instruction.ts';
import { Issuer } from '../issuer.ts';
import type { Memory } from '../memory.ts';
import { endsProgram, isAccess, Op } from '../operations.ts';
import { DEEPEST_RECURSION, LONGEST_BURST } from '../run-limits.ts';
import type { VariableAudit } from '../variables/audit.ts';
import { Execution, type LocalAccess } from '../variables/execution.ts';
import { type PurityTracker, tracking } from '../variables/tracker.ts';
import { assertions, type FailedAssertion, RanTooLong, RUNAWAY, Violation } from '../violation.ts';
import { type EdgeLabel, edgeLabelOf, historyOf, Node, type Step } from './node.ts';

const INSTRUCTIONS_PER_LOOK = 512;

const PER_CORE = '\0perCore';
type PerCore = [name: string, value: number][];

const isSame = (a: Decoded, b: Decoded): boolean =>
  a.op === b.op && (endsProgram(a.op) || a.operand === b.operand) && (!isAccess(a.op) || a.address === b.address);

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

export class Automaton implements Executor {
  readonly nodes: Node[] = [];
  /** The register that the program's `Cpu` issues to. */
  readonly instruction: Instruction;
  /** The generator of the latest discovery. It waits at `frontier`, so a run of new nodes needs no replay. */
  steps: Iterator<unknown, unknown, void> | undefined = undefined;
  frontier: Node | undefined = undefined;
  /** What the program does to its own variables on the way from one node to the next, where it does anything. */
  readonly localAccesses = new Map<Node, Map<EdgeLabel, readonly LocalAccess[]>>();
  /** For each XBEGIN: the writes of its transaction to variables that were there before it. */
  readonly transactionalWrites = new Map<Node, Map<string, LocalAccess>>();
  /** The `perCore` variables with which each subroutine begins, if it has any. */
  private readonly perCoreAt = new Map<Node, PerCore>();
  /** Set by the timed engine, if users' code may run. */
  purity: PurityTracker | undefined = undefined;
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
    this.cpu = new Cpu(core, new Issuer(this.instruction, memory.end));
  }

  start(): Node {
    this.first ??= this.discover(undefined, undefined, undefined);
    return this.first;
  }

  /** The first node inside a subroutine. */
  enter(call: Node): Node {
    call.inside ??= this.discover(undefined, undefined, call);
    return call.inside;
  }

  /** Where the program goes when the node's instruction returns `result`. An abort is a result of its XBEGIN. */
  follow(node: Node, result: unknown): Node {
    const label = edgeLabelOf(node, result);
    return node.successor(label) ?? this.learn(node, label, result);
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
    this.delays++;
    if (this.delays < LONGEST_BURST) return true;
    throw new RanTooLong(RUNAWAY, `had not ended after ${LONGEST_BURST} delays`);
  }

  private learn(node: Node, label: EdgeLabel, result: unknown): Node {
    const next = this.discover(node, result, node.scope);
    node.addEdge(label, next);
    return next;
  }

  private answer(node: Node, result: unknown): true {
    const { op } = node;
    const { execution } = this;
    if (op === Op.Subroutine) this.instruction.payload = this.returnFromSubroutine(result);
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
    if (done && scope) return this.follow(scope, this.resultOfSubroutine(value));

    const inTransaction = this.execution?.inTransaction ?? false;
    const node = new Node(this.nodes.length, instruction, parent, input, scope, instruction.loops, inTransaction);
    const known = node.op === Op.Loop ? this.sameIteration(node) : undefined;
    if (known) {
      known.reentry ??= parent && { node: parent, result: input };
      return known;
    }
    if (node.op === Op.Subroutine && this.execution?.perCore.size)
      this.perCoreAt.set(node, [...this.execution.perCore]);
    this.nodes.push(node);
    this.frontier = node;
    return node;
  }

  /** A subroutine affects its caller through its result alone, so that must carry any `perCore` variables too. */
  private resultOfSubroutine(value: unknown): unknown {
    const perCore = [...(this.execution?.perCore ?? [])].sort();
    return perCore.length === 0 ? value : { [PER_CORE]: perCore, value };
  }

  private returnFromSubroutine(result: unknown): unknown {
    const carries = isRecord(result) && PER_CORE in result;
    if (this.execution) this.execution.perCore = new Map(carries ? (result[PER_CORE] as PerCore) : []);
    return carries ? result.value : result;
  }

  /** The earlier iteration of the loop that began in the same state. If there is none, this one is remembered. */
  private sameIteration(node: Node): Node | undefined {
    const serial = node.second || node.loops;
    let latest = node.second === 0 ? node : (node.parent as Node);
    while (latest.op !== Op.Loop || (latest.second || latest.loops) !== serial) latest = latest.parent as Node;
    const entries = latest.entries ?? new Map<EdgeLabel, Node>();
    node.entries = entries;
    const locals = node.payload as LoopLocals | undefined;
    const state = this.execution?.stateSince(this.loopsEntered[serial], [node.operand, ...(locals?.values ?? [])]);
    const key = state ? `${state.key} ${JSON.stringify(this.instruction.builtInVariables?.())}` : node.operand;
    const known = entries.get(key);
    if (known) return known;
    entries.set(key, node);
    node.variables = [...(locals?.uses ?? []), ...(state?.parts ?? [])];
  }

  private recordAccesses(parent: Node | undefined, input: unknown): void {
    const { execution, transaction } = this;
    if (!execution || !parent || execution.accesses.length === 0) return;
    const edges = this.localAccesses.get(parent) ?? new Map<EdgeLabel, readonly LocalAccess[]>();
    this.localAccesses.set(parent, edges.set(edgeLabelOf(parent, input), execution.accesses));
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
      const result = tracking(this.execution ?? this.purity, () => {
        rewind?.();
        return (this.steps as Iterator<unknown, unknown, void>).next();
      });
      if (this.failed) throw this.failed as Error;
      instruction.expectPending(result.done === true);
      if (this.script.length > 0) throw impure();
      if (result.done) {
        instruction.op = Op.Finish;
        instruction.payload = result.value;
      }
      return result;
    } catch (thrown) {
      return this.endWith(thrown);
    } finally {
      assertions.fail = fail;
    }
  }

  /** The node that follows a failed assertion is what the program would have gone on to do without it. */
  private readonly failAssertion = (failure: FailedAssertion): void => {
    if (this.script.at(-1)?.node.op === Op.Throw) {
      this.script.pop();
      return;
    }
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
    if (this.execution && scope) this.execution.perCore = new Map(this.perCoreAt.get(scope));
    instruction.loops = 0;
    instruction.phase = Phase.Idle;
    instruction.poll = undefined;
    instruction.builtInVariables = undefined;
    this.steps = stepsOf(scope ? (scope.payload as () => Task<unknown>)() : this.program(this.cpu));
  }
}

export const IMPURE = 'impure';

function refuseDeepStack(): void {
  const here = captureStack(DEEPEST_RECURSION);
  if ((here.stack ?? '').split('\n').length > DEEPEST_RECURSION) throw tooDeep(here);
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
