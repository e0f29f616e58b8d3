import { type AbortCause, statusWord } from '../../htm/status.ts';
import type { Node } from '../../machine/automaton.ts';
import { atomicResult, isIrrevocable, isWrite, NESTED, Op, spinEnds } from '../../machine/instruction.ts';
import { SPURIOUS_CAUSES } from './action.ts';
import type { Board } from './board.ts';
import { noteOf } from './events.ts';
import { Speculation } from './speculation.ts';

const MAX_NESTING = 7;
/** No real transaction outlasts the next tick, and one that loops must end somehow. */
const LONGEST_TRANSACTION = 5000;

/** One untimed core's transactions. They have no capacity: a spurious abort stands in for running out of it. */
export class RtmUnit {
  private readonly speculations: Speculation[] = [];
  private readonly beginnings = new Map<Node, Speculation>();
  private readonly word: number;

  constructor(
    private readonly core: number,
    private readonly board: Board,
  ) {
    this.word = board.state.reserve(1);
  }

  get isActive(): boolean {
    return this.board.state.words[this.word] !== 0;
  }

  begin(node: Node): void {
    if (!this.beginnings.has(node)) this.beginnings.set(node, new Speculation(this.speculations, node, 0, undefined));
    this.become(this.beginnings.get(node));
  }

  /** Runs an instruction inside the transaction. Returns its result, or nothing if it aborted. */
  execute(node: Node): number | undefined {
    const speculation = this.current as Speculation;
    const { op } = node;
    if (speculation.length > LONGEST_TRANSACTION) return void this.abort('interrupt');
    if (op <= Op.Spin) return this.access(node, speculation);
    if (op === Op.Abort) return void this.abort('explicit', node.operand);
    if (isIrrevocable(op) || (op === Op.Begin && speculation.depth === MAX_NESTING))
      return void this.abort('instruction');
    if (op === Op.End && speculation.depth === 1) this.commit(speculation);
    else if (op === Op.Begin || op === Op.End || op === Op.Note) this.become(speculation.with(node));
    return op === Op.Begin ? NESTED : Number(op === Op.Test);
  }

  /** Keeps the result of a `now` or a `random` until the commit, for the monitors. */
  defer(node: Node, result: number): void {
    this.become(this.current?.with(node, result));
  }

  conflictsWith(address: number, write: boolean): boolean {
    return this.current?.conflictsWith(address, write, this.board.image.memory.lineBytes) ?? false;
  }

  /** Aborts the transaction, or the one that the core is about to begin. */
  abort(cause: AbortCause, code = 0): void {
    const { core, board, current } = this;
    const { program } = board.cores[core];
    // An abort from outside could have come at any depth, and reduction offers it only before the first.
    const nested = (current?.depth ?? 0) > 1 && !SPURIOUS_CAUSES.includes(cause);
    const status = statusWord(cause, nested, code);
    board.options.record?.({ kind: 'abort', core, cause, status });
    this.become(undefined);
    board.programs.advance(program, current?.begin ?? board.programs.nodeOf(program), status);
  }

  private get current(): Speculation | undefined {
    return this.isActive ? this.speculations[this.board.state.words[this.word] - 1] : undefined;
  }

  private become(speculation: Speculation | undefined): void {
    this.board.state.set(this.word, speculation?.id ?? 0);
  }

  private access(node: Node, speculation: Speculation): number | undefined {
    const { memory } = this.board;
    const { op, address } = node;
    memory.touch(this.core, address, isWrite(op));
    const old = op === Op.Store ? 0 : (speculation.written(address) ?? memory.peek(this.core, address));
    // A spin loop's next instruction is PAUSE.
    if (op === Op.Spin && !spinEnds(node, old)) return void this.abort('instruction');
    const written = op === Op.Store ? node.operand >>> 0 : isWrite(op) ? atomicResult(node, old) : 0;
    this.become(speculation.with(node, written));
    return old;
  }

  private commit(speculation: Speculation): void {
    const { board } = this;
    const effects = speculation.effects();
    this.become(undefined);
    for (const { node, value } of effects) if (isWrite(node.op)) board.state.set(node.address >>> 2, value);
    for (const { node, value } of effects) if (!isWrite(node.op)) board.note(this.core, ...noteOf(node, value));
    // The commit is visible, so none of its notes could have come later.
    board.memory.settleNotes(this.core);
  }
}
