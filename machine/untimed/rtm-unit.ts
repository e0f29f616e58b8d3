import { ASYNCHRONOUS_CAUSES, effectOf } from '../../htm/rules.ts';
import { type AbortCause, statusWord } from '../../htm/status.ts';
import type { Node } from '../automaton.ts';
import { valueAfter, isWrite, NESTED, Op, spinEnds } from '../instruction.ts';
import { noteOf } from './events.ts';
import { TransactionLog } from './transaction-log.ts';
import type { Uncore } from './uncore.ts';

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
    private readonly uncore: Uncore,
  ) {
    this.word = uncore.state.reserve(1);
  }

  get isActive(): boolean {
    return this.uncore.state.words[this.word] !== 0;
  }

  begin(node: Node): void {
    if (!this.beginnings.has(node)) this.beginnings.set(node, new TransactionLog(this.logs, node, 0, undefined));
    this.become(this.beginnings.get(node));
  }

  /** Runs an instruction inside the transaction. Returns its result, or nothing if it aborted. */
  execute(node: Node): number | undefined {
    const log = this.current as TransactionLog;
    const { op } = node;
    if (op <= Op.Spin && log.length > LONGEST_TRANSACTION) {
      this.uncore.bounds.reach(`the bound of ${LONGEST_TRANSACTION} accesses in a transaction`, this.core);
      return void this.abort('interrupt');
    }
    if (op <= Op.Spin) return this.access(node, log);
    const effect = effectOf(Op[op], log.depth);
    if (effect === 'explicit' || effect === 'instruction')
      return void this.abort(effect, op === Op.Abort ? node.operand : 0);
    if (effect === 'commit') this.commit(log);
    else if (effect !== 'none' || op === Op.Note) this.become(log.with(node));
    return op === Op.Begin ? NESTED : Number(op === Op.Test);
  }

  /** Keeps the result of a `now` or a `random` until the commit, for the monitors. */
  defer(node: Node, result: number): void {
    this.become(this.current?.with(node, result));
  }

  conflictsWith(address: number, write: boolean): boolean {
    return this.current?.conflictsWith(address, write, this.uncore.image.memory.lineBytes) ?? false;
  }

  /** Aborts the transaction, or the one that the core is about to begin. */
  abort(cause: AbortCause, code = 0): void {
    const { core, uncore, current } = this;
    const { program } = uncore.cores[core];
    // An abort from outside could have come at any depth, and reduction offers it only before the first.
    const status = statusWord(cause, ASYNCHRONOUS_CAUSES.includes(cause) ? 1 : (current?.depth ?? 1), code);
    uncore.record?.({ kind: 'abort', core, cause, status });
    this.become(undefined);
    uncore.programs.advance(program, current?.begin ?? uncore.programs.nodeOf(program), status);
  }

  private get current(): TransactionLog | undefined {
    return this.isActive ? this.logs[this.uncore.state.words[this.word] - 1] : undefined;
  }

  private become(log: TransactionLog | undefined): void {
    this.uncore.state.set(this.word, log?.id ?? 0);
  }

  private access(node: Node, log: TransactionLog): number | undefined {
    const { uncore, core } = this;
    const { op, address } = node;
    // An atomic holds its line from its read to its write.
    if (uncore.memory.isReserved(core, address)) return void this.abort('conflict');
    uncore.touch(core, address, isWrite(op));
    const old = log.written(address) ?? uncore.state.words[address >>> 2];
    if (op === Op.Spin && !spinEnds(node, old)) return this.execute({ op: Op.Pause } as Node);
    const written = isWrite(op) ? valueAfter(node, old) : 0;
    this.become(log.with(node, written));
    return old;
  }

  private commit(log: TransactionLog): void {
    const { uncore } = this;
    const steps = log.steps();
    const effects = steps.filter(({ node }) => isWrite(node.op) || NOTED.includes(node.op));
    this.become(undefined);
    for (const monitor of uncore.hooks.commit) monitor.commit(this.core);
    for (const monitor of uncore.hooks.access)
      for (const { node } of steps) if (node.op <= Op.Spin) monitor.access(this.core, node);
    for (const monitor of uncore.hooks.commit) monitor.commit(this.core);
    for (const { node, value } of effects) if (isWrite(node.op)) uncore.memory.commit(this.core, node.address, value);
    for (const { node, value } of effects) if (!isWrite(node.op)) uncore.note(this.core, ...noteOf(node, value));
    // The commit is visible, so none of its notes could have come later.
    for (const monitor of uncore.hooks.beforeEffect) monitor.beforeEffect(this.core, undefined);
  }
}
