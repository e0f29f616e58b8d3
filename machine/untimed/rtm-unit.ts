import { ASYNCHRONOUS_CAUSES, effectOf } from '../../htm/rules.ts';
import { type AbortCause, statusWord } from '../../htm/status.ts';
import { Node } from '../automaton/node.ts';
import { NESTED, spinEnds, valueAfter } from '../instruction.ts';
import { isAccess, isWrite, Op, rtmEventOf } from '../operations.ts';
import { noteOf } from './events.ts';
import type { UntimedMachine } from './machine.ts';
import { TransactionLog } from './transaction-log.ts';

/** A transaction that loops must end somehow. */
const LONGEST_TRANSACTION = 5000;
const NOTED = [Op.Note, Op.Now, Op.Random];

/** One untimed core's transactions. They have no capacity: a spurious abort stands in for running out of it. */
export class RtmUnit {
  private readonly logs: TransactionLog[] = [];
  private readonly beginnings = new Map<Node, TransactionLog>();
  private readonly word: number;

  constructor(
    private readonly core: number,
    private readonly machine: UntimedMachine,
  ) {
    this.word = machine.state.reserve(1);
  }

  get isActive(): boolean {
    return this.machine.state.words[this.word] !== 0;
  }

  begin(node: Node): void {
    if (!this.beginnings.has(node)) this.beginnings.set(node, new TransactionLog(this.logs, node, 0, undefined));
    this.setLog(this.beginnings.get(node));
  }

  /** Runs an instruction inside the transaction. Returns its result, or nothing if it aborted. */
  execute(node: Node): number | undefined {
    const log = this.current as TransactionLog;
    const { op } = node;
    if (isAccess(op) && log.length > LONGEST_TRANSACTION) {
      this.machine.bounds.reach(`the bound of ${LONGEST_TRANSACTION} accesses in a transaction`, this.core);
      this.abort('interrupt');
      return;
    }
    if (isAccess(op)) return this.access(node, log);
    const effect = effectOf(rtmEventOf(op), log.depth);
    if (effect === 'explicit' || effect === 'instruction') {
      this.abort(effect, op === Op.Abort ? node.operand : 0);
      return;
    }
    if (effect === 'commit') this.commit(log);
    else if (effect !== 'none' || op === Op.Note) this.setLog(log.with(node));
    return op === Op.Begin ? NESTED : Number(op === Op.Test);
  }

  /** Keeps the result of a `now` or a `random` until the commit, for the monitors. */
  defer(node: Node, result: number): void {
    this.setLog(this.current?.with(node, result));
  }

  conflictsWith(address: number, write: boolean): boolean {
    return this.current?.conflictsWith(address, write, this.machine.image.memory.lineBytes) ?? false;
  }

  /** Aborts the transaction, or the one that the core is about to begin. */
  abort(cause: AbortCause, code = 0): void {
    const { core, machine, current } = this;
    const { program } = machine.cores[core];
    // An abort from outside could have come at any depth, and reduction offers it only before the first.
    const status = statusWord(cause, ASYNCHRONOUS_CAUSES.includes(cause) ? 1 : (current?.depth ?? 1), code);
    machine.record?.({ kind: 'abort', core, cause, status, isAtBegin: current === undefined });
    this.setLog(undefined);
    machine.programs.advance(program, current?.begin ?? machine.programs.nodeOf(program), status);
  }

  private get current(): TransactionLog | undefined {
    return this.isActive ? this.logs[this.machine.state.words[this.word] - 1] : undefined;
  }

  private setLog(log: TransactionLog | undefined): void {
    this.machine.state.set(this.word, log?.id ?? 0);
  }

  private access(node: Node, log: TransactionLog): number | undefined {
    const { machine, core } = this;
    const { op, address } = node;
    // An atomic holds its line from its read to its write.
    if (machine.memory.isReserved(core, address)) {
      this.abort('conflict');
      return;
    }
    machine.touch(core, address, isWrite(op));
    const old = log.written(address) ?? machine.state.words[address >>> 2];
    if (op === Op.Spin && !spinEnds(node, old)) return this.execute({ op: Op.Pause } as Node);
    const written = isWrite(op) ? valueAfter(node, old) : 0;
    this.setLog(log.with(node, written));
    return old;
  }

  private commit(log: TransactionLog): void {
    const { machine } = this;
    const steps = log.steps();
    const effects = steps.filter(({ node }) => isWrite(node.op) || NOTED.includes(node.op));
    this.setLog(undefined);
    for (const { node } of steps) if (isAccess(node.op)) machine.heap.checkAccess(node);
    for (const monitor of machine.hooks.commit) monitor.commit(this.core);
    for (const monitor of machine.hooks.access)
      for (const { node } of steps) if (isAccess(node.op)) monitor.access(this.core, node);
    for (const monitor of machine.hooks.commit) monitor.commit(this.core);
    for (const { node, value } of effects) if (isWrite(node.op)) machine.memory.commit(this.core, node.address, value);
    for (const { node, value } of effects) if (!isWrite(node.op)) machine.note(this.core, noteOf(node, value));
    // The commit is visible, so none of its notes could have come later.
    for (const monitor of machine.hooks.beforeEffect) monitor.beforeEffect(this.core, undefined);
  }
}
