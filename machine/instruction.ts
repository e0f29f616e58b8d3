import { captureStack, stackFromUser } from '../support/stack-traces.ts';
import { isAtomic, Op, returnsValue } from './operations.ts';
import { extract, type Field, merge } from './struct.ts';
import { Violation } from './violation.ts';

/** Simulated code: a generator, or a single instruction. Run it with `yield*`. */
export type Task<Result = void> = Iterable<unknown, Result, void>;

const FINISHED = { done: true, value: undefined } as const;
const nothingIterator: Iterator<unknown, void, void> = { next: () => FINISHED };

/** A task that does nothing. */
export const NOTHING: Task = { [Symbol.iterator]: () => nothingIterator };

/** What an access orders, besides itself. These are bits. */
export enum Order {
  Relaxed = 0,
  Acquire = 1,
  Release = 2,
  /** With `Acquire`: it does not wait for earlier release stores, as Arm's LDAPR does not. */
  PassesReleases = 4,
}

/** Assembly code says exactly which loads an access depends on. Loads are known by their labels. */
export interface Dependencies {
  readonly label: number;
  /** The loads that come before it reads, and before it writes. */
  readonly beforeRead: readonly number[];
  readonly beforeWrite: readonly number[];
}

/** Results that no word can be mistaken for. */
export const FLAG_RAISED = -(2 ** 32);
export const STARTED = -2;
export const NESTED = -3;

export enum Phase {
  Idle,
  /** Made by a `Cpu` method, and waiting for its `yield*`. */
  Issued,
  /** Handed to the engine, which has yet to carry it out. */
  Pending,
  /** Carried out; the code gets `value` when it is resumed. */
  Finished,
  /** The transaction around it aborted; the outermost `transaction` gets `value` as its status. */
  Aborted,
}

/** What an engine decodes. */
export interface Decoded {
  readonly op: Op;
  readonly address: number;
  readonly operand: number;
  readonly second: number;
  readonly field: Field | undefined;
  readonly order: Order;
  /** A spin's condition, a fault's error, a note's value, a loop's locals, or a subroutine. */
  readonly payload: unknown;
  readonly label: string;
}

/** The payload of a plain loop's `Op.Loop`. */
export interface LoopLocals {
  /** Those that are part of its state. */
  readonly uses: readonly { readonly name: string; readonly place: string }[];
  readonly values: readonly unknown[];
}

export interface Executor {
  /** Carries the instruction out at once and returns true, or returns false to suspend the code. */
  execute(instruction: Instruction): boolean;
}

/** What an engine wants to see, beyond the instructions that every engine must. */
export interface Hooks {
  /** The number of the program, under the untimed engine. */
  program?: number;
  notes?: boolean;
  loops?: boolean;
  /** Whether the engine runs subroutines itself, and hands back their results. */
  subroutines?: boolean;
  /** True if no acquire passes a release, as on Arm. Otherwise a `seq-cst` store needs a fence. */
  ordersReleases?: boolean;
  /** Called as each instruction is issued, and as it completes, with simulated code on the stack. */
  issued?: (instruction: Instruction) => void;
  completed?: () => void;
}

/** The label of the draw that decides whether a weak compare-and-exchange fails. */
export const SPURIOUS_FAILURE = 'spurious failure';

export const mayFailSpuriously = ({ op, label }: Decoded): boolean => op === Op.Random && label === SPURIOUS_FAILURE;

export const FORGOTTEN_YIELD = 'forgotten-yield';

/**
 * A thread's instruction register. It is its own iterator and its own iterator result, so an instruction allocates
 * nothing, and one that the engine can finish at once never suspends the generators above it.
 */
export class Instruction implements Decoded {
  done = true;
  value = 0;
  phase = Phase.Idle;
  op = Op.Load;
  address = 0;
  operand = 0;
  second = 0;
  field: Field | undefined = undefined;
  order = Order.Relaxed;
  dependencies: Dependencies | undefined = undefined;
  payload: unknown = undefined;
  label = '';
  /** How many loops this thread has entered, which is how a later iteration names its first. */
  loops = 0;
  /** If the latest access was made through `cpu.serving`: looks at the flag once, and serves it if it is raised. */
  poll: (() => Task) | undefined = undefined;
  /** Gives what built-in code keeps in its own variables while users' code runs, which is part of any loop's state. */
  builtInVariables: (() => unknown) | undefined = undefined;
  /** Where it was issued, if the engine asked for that. */
  source: Error | undefined = undefined;
  private readonly issued: Hooks['issued'];
  private readonly completed: Hooks['completed'];

  constructor(
    public executor: Executor,
    readonly hooks: Hooks,
  ) {
    this.issued = hooks.issued;
    this.completed = hooks.completed;
  }

  issue(op: Op, operand: number): Task<never> {
    if (this.phase !== Phase.Idle) throw this.phase === Phase.Issued ? this.forgotten() : foreignCpu();
    this.phase = Phase.Issued;
    this.op = op;
    this.operand = operand;
    if (this.issued !== undefined) this.issued(this);
    return this as unknown as Task<never>;
  }

  /** Marks the start of an iteration. `loop` is 0 for a loop's first, and then the value that `loops` had at that one. */
  iterate(loop: number, state: number, locals?: LoopLocals): Task {
    this.second = loop;
    this.payload = locals;
    return this.issue(Op.Loop, state);
  }

  /** Makes a remembered instruction the pending one. */
  reissue({ op, address, operand, second, field, order, payload, label }: Decoded): this {
    this.phase = Phase.Pending;
    this.op = op;
    this.address = address;
    this.operand = operand;
    this.second = second;
    this.field = field;
    this.order = order;
    this.payload = payload;
    this.label = label;
    return this;
  }

  /** Code that has suspended has an instruction pending, and code that has ended has none waiting for its `yield*`. */
  expectPending(ended: boolean): void {
    if (this.phase === Phase.Issued || (this.phase === Phase.Idle && !ended)) throw this.forgotten();
  }

  [Symbol.iterator](): Iterator<unknown, number, void> {
    return this;
  }

  next(): this {
    if (this.phase === Phase.Issued) {
      this.phase = Phase.Pending;
      if (!this.executor.execute(this)) {
        this.done = false;
        return this;
      }
    }
    this.phase = Phase.Idle;
    this.done = true;
    // `return yield* cpu.store(...)` must return nothing.
    if (!returnsValue(this.op)) this.value = undefined as never;
    if (this.completed !== undefined) this.completed();
    return this;
  }

  /** Only a run that records sources can say where; engines repeat the run that way when they see this error. */
  forgotten(): Violation {
    const error = new Violation(FORGOTTEN_YIELD, 'an instruction was made but never run: it needs `yield*` in front');
    if (this.source) error.stack = this.source.stack;
    return error;
  }
}

/** The register is in use by code that stands still, so whoever is running must be someone else. */
function foreignCpu(): Violation {
  const advice = 'To have an entry run elsewhere, use entry.handTo, or entry.post and entry.take';
  const message = `used the cpu, or the kernel entry, of another core or thread. ${advice}`;
  return stackFromUser(new Violation('foreign-cpu', message));
}

export function recordSource(instruction: Instruction): void {
  instruction.source = captureStack();
}

/** True for an atomic that has read `old`, unless it is a compare-and-exchange that fails. */
export const writesAfterReading = ({ op, second, field }: Decoded, old: number): boolean =>
  isAtomic(op) && (op !== Op.CompareExchange || (old & (field as Field).mask) >>> 0 === second);

/** What a store or an atomic leaves in a word that held `old`. The operand for part of a word is already in its place. */
export function valueAfter({ op, operand, second, field }: Decoded, old: number): number {
  const { mask } = field as Field;
  let value = operand;
  if (op === Op.FetchAdd) value += old;
  else if (op === Op.FetchOr) value |= old;
  else if (op === Op.FetchAnd) value &= old;
  else if (op === Op.CompareExchange && (old & mask) >>> 0 !== second) return old;
  return merge(old, value, mask);
}

export function spinEnds({ payload, field }: Decoded, word: number): boolean {
  const ends = (payload as (value: number) => unknown)(extract(field as Field, word));
  // A generator or a promise would count as true, whatever the word held.
  if (typeof ends !== 'object' || ends === null || !('next' in ends || 'then' in ends)) return Boolean(ends);
  throw new Violation('bad-result', "spinUntil's condition must be a plain function. To wait on more, write a loop");
}
