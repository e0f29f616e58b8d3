import type { Distribution } from '../support/random.ts';
import { COST_NAMES, type CostName } from './config.ts';
import {
  Again,
  type Exchanged,
  exchangeWeakly,
  retryLoop,
  speculate,
  spinUntil,
  storeThenFence,
} from './control-flow.ts';
import { type Instruction, NOTHING, type Task } from './instruction.ts';
import { Issuer, type LoadOrder, type MemoryOrder, type StoreOrder } from './issuer.ts';
import type { ValueOfNote } from './notes.ts';
import { Op } from './operations.ts';
import { isField, slipInFunction, slipInValue } from './slips.ts';
import { type Field, inPlace, type Pointer, type Struct } from './struct.ts';
import { Interrupt, type IpiVector } from './vectors.ts';

/** The instruction set. Each method makes one instruction, which `yield*` runs; other cores interleave there. */
export class Cpu {
  private readonly instruction: Instruction;

  /** @internal Engines make these. */
  constructor(
    /** The core's number. A user thread can move between cores, and sees -1. */
    readonly id: number,
    /** @internal */
    readonly issuer: Issuer,
  ) {
    this.instruction = issuer.instruction;
  }

  /** Returns the field's value. */
  load<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    order?: LoadOrder,
  ): Task<Value> {
    return this.issuer.access(Op.Load, at, field, 0, order);
  }

  /** Writes the field. Other cores may not see that at once: see the memory models. */
  store<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    value: NoInfer<Value>,
    order?: StoreOrder,
  ): Task {
    if (order === 'seq-cst' && !this.instruction.hooks.ordersReleases)
      return this.issuer.mustBeRun(storeThenFence(this.issuer, at, field, value));
    return this.issuer.access(Op.Store, at, field, value, order);
  }

  /** Atomically stores a value and returns the old one. */
  exchange<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    value: NoInfer<Value>,
    order?: MemoryOrder,
  ): Task<Value> {
    if (typeof order === 'number')
      return this.issuer.fault('bad-operand', 'gave cpu.exchange two values. Did you mean cpu.compareExchange?');
    return this.issuer.access(Op.Exchange, at, field, value, order);
  }

  /** Atomically adds, wrapping at the field's size, and returns the old value. */
  fetchAdd<Name extends string>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name>,
    amount: number,
    order?: MemoryOrder,
  ): Task<number> {
    return this.issuer.access(Op.FetchAdd, at, field, amount, order);
  }

  /** Atomically sets these bits, and returns the old value. */
  fetchOr<Name extends string>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name>,
    bits: number,
    order?: MemoryOrder,
  ): Task<number> {
    return this.issuer.access(Op.FetchOr, at, field, bits, order);
  }

  /** Atomically clears all but these bits, and returns the old value. */
  fetchAnd<Name extends string>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name>,
    bits: number,
    order?: MemoryOrder,
  ): Task<number> {
    return this.issuer.access(Op.FetchAnd, at, field, bits, order);
  }

  /** Atomically stores `value` if the word holds `expected`. Returns the old value either way. */
  compareExchange<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    expected: NoInfer<Value>,
    value: NoInfer<Value>,
    order?: MemoryOrder,
  ): Task<Value> {
    if (isField(field)) {
      if (Number.isNaN(Number(expected))) return this.issuer.fault('bad-operand', slipInValue(field, expected));
      this.instruction.second = inPlace(field, expected);
    }
    return this.issuer.access(Op.CompareExchange, at, field, value, order);
  }

  /** The same, but it may fail although the word holds `expected`. `check` and `fuzz` try that, and timed runs do not. */
  compareExchangeWeak<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    expected: NoInfer<Value>,
    value: NoInfer<Value>,
    order?: MemoryOrder,
  ): Task<Exchanged<Value>> {
    const strong = (): Task<number> => this.compareExchange(at, field, expected, value, order);
    return this.issuer.mustBeRun(exchangeWeakly(this.issuer, { at, field, expected, order }, strong));
  }

  /** Waits until the word satisfies `until`, and returns it. The core is parked while its cached copy is valid. */
  spinUntil<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    until: (value: Value) => boolean,
    order?: LoadOrder,
  ): Task<Value> {
    const slip = slipInFunction('spinUntil', until, '(value) => value === 0');
    return slip && isField(field)
      ? this.issuer.fault('bad-operand', slip)
      : spinUntil(this.issuer, at, field, until, order);
  }

  /** A zeroed struct from the heap, which may be one that has been freed. It orders nothing, and aborts a transaction. */
  allocate<Name extends string>(type: Struct<Name>): Task<Pointer<Name>> {
    if (!type?.layout) return this.issuer.misused('what `struct` returned', 'cpu.allocate(Node)');
    this.instruction.payload = type.layout;
    return this.instruction.issue(Op.Allocate, 0);
  }

  /** Frees a struct, even one that set-up allocated. Any later use of it is a violation. It aborts a transaction. */
  free(at: Pointer): Task {
    if (typeof at !== 'number') return this.issuer.misused('the pointer that allocate returned', 'cpu.free(node)');
    return this.instruction.issue(Op.Free, at);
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
    return this.issuer.work(cycles, distribution, false);
  }

  /** Computes as a benchmark's counted loop does: `work`, but a constant time varies by the machine's `loopNoise`. */
  delayLoop(cycles: number, distribution: Distribution = 'constant'): Task {
    return this.issuer.work(cycles, distribution, true);
  }

  /** Pays one of the machine's named costs. */
  spend(cost: CostName): Task {
    if (!COST_NAMES.includes(cost))
      return this.issuer.fault('bad-operand', `tried to spend "${cost}", which is none of the machine's costs`);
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
    // eslint-disable-next-line prefer-rest-params -- a second bound would be ignored
    if (typeof bound !== 'number' || typeof arguments[1] === 'number')
      return this.issuer.misused('one bound, and counts from 0', 'cpu.random(6)');
    if (!(Number.isInteger(bound) && bound > 0))
      return this.issuer.fault('bad-operand', `no number lies below ${bound}`);
    this.instruction.label = '';
    return this.instruction.issue(Op.Random, bound);
  }

  /**
   * A loop that `check` recognises even in code that has not been instrumented. Each step starts afresh from `state`,
   * a single word, and returns `again(state)` or the loop's result.
   */
  retry<Result>(step: (state: number) => Task<Result | Again>, state = 0): Task<Result> {
    const slip = slipInFunction('cpu.retry', step, 'function* (state) { ... }');
    return slip ? this.issuer.fault('bad-operand', slip) : this.issuer.mustBeRun(retryLoop(this.issuer, step, state));
  }

  /**
   * XBEGIN, the body, then XEND. Returns `COMMITTED`, or the status word after an abort. An abort drops the body where
   * it stands, nested transactions included, so no `catch` or `finally` in it runs.
   */
  transaction(body: () => Task): Task<number> {
    const slip = slipInFunction('cpu.transaction', body, '() => body(cpu)');
    return slip ? this.issuer.fault('bad-operand', slip) : this.issuer.mustBeRun(speculate(this.issuer, body));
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
  sendIpi(core: number, vector: IpiVector): Task {
    if (!(core < Interrupt.RemoteCall) || typeof vector !== 'number')
      return this.issuer.misused('a core and then a vector', 'cpu.sendIpi(1, Interrupt.RemoteCall)');
    this.instruction.second = vector;
    this.instruction.label = 'ipi';
    return this.instruction.issue(Op.SendIpi, core);
  }

  /** Lets a device's line interrupt its core once more. A line starts masked, and masks itself each time that it does. */
  unmask(core: number, line: number): Task {
    this.instruction.second = Interrupt.Device + line;
    this.instruction.label = 'unmask';
    return this.instruction.issue(Op.SendIpi, core);
  }

  /** When this core's device raised the interrupt that was last taken from its line. It is a reading of the clock. */
  raisedAt(line: number): Task<number> {
    return this.instruction.issue(Op.Now, line + 1);
  }

  /** Has one of this core's one-shot timers, one for each thread, interrupt it later. That replaces its old setting. */
  setTimer(timer: number, cycles: number): Task {
    if (cycles === undefined) return this.issuer.misused('a timer and then the cycles', 'cpu.setTimer(0, 1000)');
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

  /** Holds off the image's `onInterrupt` until `enableInterrupts`. In the handler itself, both do nothing. */
  disableInterrupts(): Task {
    return this.instruction.issue(Op.MaskInterrupts, 1);
  }

  /** Lets `onInterrupt` run again. */
  enableInterrupts(): Task {
    return this.instruction.issue(Op.MaskInterrupts, 0);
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
  note<Kind extends string>(kind: Kind, value?: ValueOfNote<Kind>): Task {
    if (!this.instruction.hooks.notes) return NOTHING;
    this.instruction.label = kind;
    this.instruction.payload = value;
    return this.instruction.issue(Op.Note, 0);
  }

  /** Adds one to a named counter of the run. */
  count(counter: string): Task {
    if (typeof counter !== 'string') return this.issuer.misused('a name', "cpu.count('retries')");
    this.instruction.label = counter;
    return this.instruction.issue(Op.Count, 0);
  }

  /** Adds a number of cycles to a named histogram of the run. */
  sample(histogram: string, cycles: number): Task {
    if (typeof histogram !== 'string')
      return this.issuer.misused('a name and then the cycles', "cpu.sample('wait', 120)");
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
    return new Cpu(this.id, this.issuer.polling({ flag, field, serve }));
  }
}
