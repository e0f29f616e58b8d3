import { COMMITTED } from '../htm/status.ts';
import { type Distribution, DISTRIBUTIONS } from '../support/random.ts';
import { COST_NAMES, type CostName } from './config.ts';
import {
  type Dependencies,
  FLAG_RAISED,
  type Instruction,
  isAtomic,
  NESTED,
  Op,
  Order,
  Phase,
  STARTED,
  type Task,
} from './instruction.ts';
import { FIRST_ADDRESS } from './memory.ts';
import { extract, type Field, inPlace, type Pointer, WHOLE_WORD } from './struct.ts';
import { Violation } from './violation.ts';

/** Why a core left user mode or woke from `halt`. Any smaller number is the argument of a thread's `trap`. */
export enum Interrupt {
  RemoteCall = 0x1_0000,
  Reschedule,
  Timer,
  /** Not an interrupt: the thread's program has ended. */
  Exit,
  /** The number of the device's line is added to this. */
  Device = 0x2_0000,
  /** The number of the one-shot timer is added to this. */
  Timeout = 0x3_0000,
}

/** An interrupt without its line or timer, and that number. */
export function splitVector(vector: number): [kind: Interrupt, number: number] {
  const kind = vector >= Interrupt.Timeout ? Interrupt.Timeout : vector >= Interrupt.Device ? Interrupt.Device : vector;
  return [kind, vector - kind];
}

/** What `again` returns. */
export class Again {
  constructor(readonly state: number) {}
}

/** Returned from a step of `cpu.retry` to go round again, with the given state. */
export const again = (state = 0): Again => new Again(state);

/** Something that a waiting core must keep doing: whenever the word at `flag` is not 0, it runs `serve`. */
interface PolledFlag {
  readonly flag: Pointer;
  readonly field: Field;
  serve(): Task;
}

const FINISHED = { done: true, value: undefined } as const;
const nothingIterator: Iterator<unknown, void, void> = { next: () => FINISHED };

/** A task that does nothing. */
export const NOTHING: Task = { [Symbol.iterator]: () => nothingIterator };

const ORDERS = { acquire: Order.Acquire, release: Order.Release, 'acquire-release': Order.Acquire | Order.Release };
/** An acquire comes before all later accesses, and a release after all earlier ones. Free on x86. */
export type MemoryOrder = keyof typeof ORDERS;
const ordersOf = (op: Op): string[] => (isAtomic(op) ? Object.keys(ORDERS) : [op === Op.Store ? 'release' : 'acquire']);

/** Engines read whole words. */
function* partOf(field: Field, read: Task<number>): Task<never> {
  const word = yield* read;
  return (word === FLAG_RAISED ? word : extract(field, word)) as never;
}

/** The instruction set. Each method makes one instruction, which `yield*` runs; other cores interleave there. */
export class Cpu {
  private addedOrder = Order.Relaxed;
  private readonly pollFlag: (() => Task) | undefined;

  /** @internal Engines make these. */
  constructor(
    /** The core's number. A user thread can move between cores, and sees -1. */
    readonly id: number,
    private readonly instruction: Instruction,
    private readonly memoryEnd: number,
    private readonly polled?: PolledFlag,
  ) {
    this.pollFlag = polled && (() => this.poll(polled));
  }

  load<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    order?: 'acquire',
  ): Task<Value> {
    return this.access(Op.Load, at, field, 0, order);
  }

  store<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    value: NoInfer<Value>,
    order?: 'release',
  ): Task {
    return this.access(Op.Store, at, field, value, order);
  }

  /** Atomically stores a value and returns the old one. */
  exchange<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    value: NoInfer<Value>,
    order?: MemoryOrder,
  ): Task<Value> {
    return this.access(Op.Exchange, at, field, value, order);
  }

  /** Atomically adds, wrapping at the field's size, and returns the old value. */
  fetchAdd<Name extends string>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name>,
    amount: number,
    order?: MemoryOrder,
  ): Task<number> {
    return this.access(Op.FetchAdd, at, field, amount, order);
  }

  /** Atomically sets these bits, and returns the old value. */
  fetchOr<Name extends string>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name>,
    bits: number,
    order?: MemoryOrder,
  ): Task<number> {
    return this.access(Op.FetchOr, at, field, bits, order);
  }

  /** Atomically clears all but these bits, and returns the old value. */
  fetchAnd<Name extends string>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name>,
    bits: number,
    order?: MemoryOrder,
  ): Task<number> {
    return this.access(Op.FetchAnd, at, field, bits, order);
  }

  /** Atomically stores `value` if the word holds `expected`. Returns the old value either way. */
  compareExchange<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    expected: NoInfer<Value>,
    value: NoInfer<Value>,
    order?: MemoryOrder,
  ): Task<Value> {
    this.instruction.second = inPlace(field, expected);
    return this.access(Op.CompareExchange, at, field, value, order);
  }

  /** Waits until the word satisfies `until`, and returns it. The core is parked while its cached copy is valid. */
  spinUntil<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    until: (value: Value) => boolean,
    order?: 'acquire',
  ): Task<Value> {
    const { polled } = this;
    if (!polled) return this.spin(at, field, until, 0, order);
    return this.expect(
      this.spinAndPoll(() => this.spin(at, field, until, polled.flag + polled.field.offset, order), polled),
    );
  }

  /** Orders every earlier access before every later one, like MFENCE. */
  fence(): Task {
    return this.instruction.issue(Op.Fence, 0);
  }

  /** Orders earlier accesses before later stores and atomics. Free on x86. */
  releaseFence(): Task {
    return this.instruction.issue(Op.ReleaseFence, 0);
  }

  /** Orders earlier stores before later stores, and no loads, like Arm's DMB ST. Free on x86. */
  storeFence(): Task {
    return this.instruction.issue(Op.StoreFence, 0);
  }

  /** Orders earlier loads before later accesses. Free on x86. */
  acquireFence(): Task {
    return this.instruction.issue(Op.AcquireFence, 0);
  }

  /** Computes for this many cycles on average, touching no memory. `uniform` draws from 0 to twice the mean. */
  work(cycles: number, distribution: Distribution = 'constant'): Task {
    if (!(cycles >= 0 && cycles < Infinity)) return this.fault('bad-operand', `cannot work for ${cycles} cycles`);
    if (distribution !== 'constant' && !DISTRIBUTIONS.includes(distribution))
      return this.fault(
        'bad-operand',
        `cannot work by "${distribution}", which is none of ${DISTRIBUTIONS.join(', ')}`,
      );
    this.instruction.label = distribution;
    return this.instruction.issue(Op.Work, cycles);
  }

  /** Computes as a benchmark's counted loop does: `work`, but a constant time varies by the machine's `loopNoise`. */
  delayLoop(cycles: number, distribution: Distribution = 'constant'): Task {
    const task = this.work(cycles, distribution);
    if (this.instruction.op === Op.Work && distribution === 'constant') this.instruction.label = 'loop';
    return task;
  }

  /** Pays one of the machine's named costs. */
  spend(cost: CostName): Task {
    if (!COST_NAMES.includes(cost))
      return this.fault('bad-operand', `tried to spend "${cost}", which is none of the machine's costs`);
    this.instruction.label = cost;
    return this.instruction.issue(Op.Spend, 0);
  }

  /** PAUSE, which aborts a transaction. */
  pause(): Task {
    return this.instruction.issue(Op.Pause, 0);
  }

  /** CPUID, which orders memory like `fence` and aborts a transaction. */
  cpuid(): Task {
    return this.instruction.issue(Op.Cpuid, 0);
  }

  /** This core's clock, in cycles. Under `check` and `fuzz`, any amount of time may pass between two readings. */
  now(): Task<number> {
    return this.instruction.issue(Op.Now, 0);
  }

  /** A whole number from 0 up to, but not including, `bound`. `check` tries every one. */
  random(bound: number): Task<number> {
    if (!(Number.isInteger(bound) && bound > 0)) return this.fault('bad-operand', `no number lies below ${bound}`);
    return this.instruction.issue(Op.Random, bound);
  }

  /**
   * A loop that `check` recognises even in code that has not been instrumented. Each step starts afresh from `state`,
   * a single word, and returns `again(state)` or the loop's result.
   */
  retry<Result>(step: (state: number) => Task<Result | Again>, state = 0): Task<Result> {
    return this.expect(this.loop(step, state));
  }

  /**
   * XBEGIN, the body, then XEND. Returns `COMMITTED`, or the status word after an abort. An abort drops the body where
   * it stands, nested transactions included, so no `catch` or `finally` in it runs.
   */
  transaction(body: () => Task): Task<number> {
    return this.expect(this.speculate(body));
  }

  /** XEND, which faults outside a transaction. `transaction` issues it for you. */
  xend(): Task {
    return this.instruction.issue(Op.End, 0);
  }

  /** XABORT with an 8-bit code. Does nothing outside a transaction. */
  xabort(code: number): Task {
    return this.instruction.issue(Op.Abort, code);
  }

  /** XTEST: 1 inside a transaction, and 0 outside. */
  xtest(): Task<number> {
    return this.instruction.issue(Op.Test, 0);
  }

  /** Interrupts another core. It does not wait for earlier stores: fence first if the handler needs them. */
  sendIpi(core: number, vector: Interrupt.RemoteCall | Interrupt.Reschedule): Task {
    this.instruction.second = vector;
    return this.instruction.issue(Op.SendIpi, core);
  }

  /** Lets a device's line interrupt its core once more. A line starts masked, and masks itself each time that it does. */
  unmask(core: number, line: number): Task {
    this.instruction.second = Interrupt.Device + line;
    return this.instruction.issue(Op.SendIpi, core);
  }

  /** When this core's device raised the interrupt that was last taken from its line. It is a reading of the clock. */
  raisedAt(line: number): Task<number> {
    return this.instruction.issue(Op.Now, line + 1);
  }

  /** Has one of this core's one-shot timers, one for each thread, interrupt it later. That replaces its old setting. */
  setTimer(timer: number, cycles: number): Task {
    this.instruction.second = timer;
    return this.instruction.issue(Op.SetTimer, cycles);
  }

  /** 1 if an interrupt waits for this core, and else 0. `check` tries both. */
  pollInterrupts(): Task<number> {
    return this.instruction.issue(Op.PollInterrupts, 0);
  }

  /** Turns interrupts on for an instant. Returns the one that came, or 0. */
  allowInterrupt(): Task<number> {
    return this.instruction.issue(Op.AllowInterrupt, 0);
  }

  /** Writes the page-table register. */
  switchAddressSpace(): Task {
    return this.instruction.issue(Op.SwitchSpace, 0);
  }

  /** Runs a user thread, with interrupts on, until it traps or is interrupted. Returns the reason. */
  enterUser(thread: number): Task<number> {
    return this.instruction.issue(Op.EnterUser, thread);
  }

  /** From user mode, enters the kernel. Completes when the kernel next runs this thread. */
  trap(reason: number): Task {
    return this.instruction.issue(Op.Trap, reason);
  }

  /** Sleeps until an interrupt comes. An idle core takes no periodic ticks. */
  halt(): Task<Interrupt> {
    return this.instruction.issue(Op.Halt, 0);
  }

  /** Tells checkers and traces that something happened. It is free, and an abort takes it back. */
  note(kind: string, value?: unknown): Task {
    if (!this.instruction.hooks.notes) return NOTHING;
    this.instruction.label = kind;
    this.instruction.payload = value;
    return this.instruction.issue(Op.Note, 0);
  }

  /** Adds one to a named counter of the run. */
  count(counter: string): Task {
    this.instruction.label = counter;
    return this.instruction.issue(Op.Count, 0);
  }

  /** Adds a number of cycles to a named histogram of the run. */
  sample(histogram: string, cycles: number): Task {
    this.instruction.label = histogram;
    return this.instruction.issue(Op.Sample, cycles);
  }

  /** Says whether the cycles from here on are spent waiting for a lock. */
  waiting(isWaiting: boolean): Task {
    return this.instruction.issue(Op.Waiting, isWaiting ? 1 : 0);
  }

  /** Counts one finished operation of a workload. Returns 1 while the run needs more, and then 0. */
  completeOperation(): Task<number> {
    return this.instruction.issue(Op.Operation, 0);
  }

  /** The same core, except that every spin and every loop also watches a flag, and runs `serve` when it is raised. */
  serving<Name extends string>(flag: Pointer<NoInfer<Name>>, field: Field<Name>, serve: () => Task): Cpu {
    return new Cpu(this.id, this.instruction, this.memoryEnd, { flag, field, serve });
  }

  /**
   * @internal Runs a task that affects its caller through its result alone, which must be plain data. Engines can then
   * forget how it got there.
   */
  subroutine<Result>(task: () => Task<Result>): Task<Result> {
    return this.instruction.hooks.subroutines ? this.handOver(task) : task();
  }

  /** @internal Until this is called again, `context` gives what the caller keeps in variables that a loop may change. */
  keeps(context: (() => unknown) | undefined): void {
    this.instruction.context = context;
  }

  /** @internal Makes a forgotten `yield*` on a generator an error too. Its first line must call `begun`. */
  expect<Result>(task: Task<Result>): Task<Result> {
    this.instruction.issue(Op.Note, 0);
    return task;
  }

  /** @internal */
  begun(): void {
    this.instruction.phase = Phase.Idle;
  }

  /** @internal The accesses from here on have these dependencies and this order, beyond what they are given. */
  annotate(dependencies: Dependencies, order: Order): void {
    [this.instruction.dependencies, this.addedOrder] = [dependencies, order];
  }

  private access(op: Op, at: number, field: Field, operand: number, order: MemoryOrder | undefined): Task<never> {
    const address = at + field.offset;
    if (!(at >= FIRST_ADDRESS && address < this.memoryEnd) || (at & 3) !== 0) return this.badAddress(at, field);
    if (!Number.isInteger(operand)) return this.badValue(operand, field);
    const { instruction } = this;
    instruction.address = address;
    instruction.field = field;
    instruction.poll = this.pollFlag;
    instruction.order = this.addedOrder;
    if (typeof order === 'string') {
      if (!ordersOf(op).includes(order)) return this.badOrder(op, order);
      instruction.order |= ORDERS[order];
    }
    if (field.mask === WHOLE_WORD) return instruction.issue(op, operand);
    const task = instruction.issue(op, inPlace(field, operand));
    return op === Op.Store ? task : partOf(field, task);
  }

  private badOrder(op: Op, order: unknown): Task<never> {
    const known = ordersOf(op).map((each) => `'${each}'`);
    return this.fault(
      'bad-operand',
      `gave ${String(order)} as the order of an access that takes ${known.join(' or ')}`,
    );
  }

  private badAddress(at: number, field: Field): Task<never> {
    const pointer = at === 0 ? 'a null pointer' : `the bad pointer ${Number.isInteger(at) ? at : String(at)}`;
    return this.fault('bad-address', `touched ${field.struct}.${field.name} through ${pointer}`);
  }

  private badValue(value: unknown, field: Field): Task<never> {
    return this.fault('bad-operand', `gave ${field.struct}.${field.name} the value ${String(value)}, which is no word`);
  }

  /** The engine decides: a fault inside a transaction aborts it and is suppressed. */
  private fault(rule: string, message: string): Task<never> {
    this.instruction.payload = new Violation(rule, message);
    return this.instruction.issue(Op.Fault, 0);
  }

  private spin(
    at: number,
    field: Field,
    until: unknown,
    flagAddress: number,
    order: 'acquire' | undefined,
  ): Task<never> {
    this.instruction.payload = until;
    this.instruction.second = flagAddress;
    return this.access(Op.Spin, at, field, 0, order);
  }

  private *spinAndPoll(spin: () => Task<number>, polled: PolledFlag): Task<never> {
    this.begun();
    const first = yield* spin();
    return (first === FLAG_RAISED ? yield* this.retry(() => this.serveThenSpin(spin, polled)) : first) as never;
  }

  private *serveThenSpin(spin: () => Task<number>, polled: PolledFlag): Task<number | Again> {
    yield* this.poll(polled);
    const value = yield* spin();
    return value === FLAG_RAISED ? again() : value;
  }

  private *poll(polled: PolledFlag): Task {
    if (yield* this.load(polled.flag, polled.field)) yield* polled.serve();
  }

  private *loop<Result>(step: (state: number) => Task<Result | Again>, state: number): Task<Result> {
    this.begun();
    const { instruction, polled } = this;
    const marked = instruction.hooks.loops;
    const serial = marked ? ++instruction.loops : 0;
    for (let first = true; ; first = false) {
      if (marked) yield* instruction.iterate(first ? 0 : serial, state);
      const result = yield* step(state);
      if (result === again) yield* this.fault('bad-result', 'a step of cpu.retry returned `again` without calling it');
      if (!(result instanceof Again)) return result;
      if (polled) yield* this.poll(polled);
      state = result.state;
    }
  }

  private *handOver<Result>(task: () => Task<Result>): Task<Result> {
    this.instruction.payload = task;
    yield* this.instruction.issue(Op.Subroutine, 0);
    return this.instruction.payload as Result;
  }

  private *speculate(body: () => Task): Task<number> {
    this.begun();
    const { instruction } = this;
    const status: number = yield* instruction.issue(Op.Begin, 0);
    if (status === NESTED) yield* this.runToCommit(body);
    else if (status !== STARTED) return status;
    else {
      const steps = this.runToCommit(body)[Symbol.iterator]();
      while (!steps.next().done) {
        yield;
        if (instruction.phase !== Phase.Aborted) continue;
        const { value: abortStatus } = instruction;
        instruction.next();
        return abortStatus;
      }
    }
    return COMMITTED;
  }

  private *runToCommit(body: () => Task): Task {
    yield* body();
    yield* this.xend();
  }
}
