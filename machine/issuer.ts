// What stands between `Cpu` and the instruction register: the checks of operands, and the hooks by which built-in code
// tells the engines more than an instruction can. None of it is part of the public API.
import { type Distribution, DISTRIBUTIONS } from '../support/random.ts';
import { type Dependencies, FLAG_RAISED, Instruction, Order, Phase, type Task } from './instruction.ts';
import { FIRST_ADDRESS } from './memory.ts';
import { isAtomic, Op } from './operations.ts';
import { slipInAccess, slipInValue } from './slips.ts';
import { extract, type Field, inPlace, type Pointer, WHOLE_WORD } from './struct.ts';
import { Violation } from './violation.ts';

const BOTH = Order.Acquire | Order.Release;

/** The orders that each kind of access can have. C's `seq_cst` is what compilers make of it on Arm. */
const LOAD_ORDERS = {
  acquire: Order.Acquire,
  'acquire-pc': Order.Acquire | Order.PassesReleases,
  'seq-cst': Order.Acquire,
};
const STORE_ORDERS = { release: Order.Release, 'seq-cst': Order.Release };
const ATOMIC_ORDERS = { acquire: Order.Acquire, release: Order.Release, 'acquire-release': BOTH, 'seq-cst': BOTH };

/** An acquire comes before all later accesses, and a release after all earlier ones. Those are free on x86. */
export type MemoryOrder = keyof typeof ATOMIC_ORDERS;
/** `acquire-pc` may pass an earlier release, as Arm's LDAPR does. */
export type LoadOrder = keyof typeof LOAD_ORDERS;
export type StoreOrder = keyof typeof STORE_ORDERS;

function ordersOf(op: Op): Record<string, Order> {
  if (isAtomic(op)) return ATOMIC_ORDERS;
  return op === Op.Store ? STORE_ORDERS : LOAD_ORDERS;
}

/** Something that a waiting core must keep doing: whenever the word at `flag` is not 0, it runs `serve`. */
export interface PolledFlag {
  readonly flag: Pointer;
  readonly field: Field;
  serve(): Task;
}

export class Issuer {
  /** If there is a polled flag: looks at it once, and serves it if it is raised. */
  readonly poll: (() => Task) | undefined;
  private addedOrder = Order.Relaxed;

  constructor(
    readonly instruction: Instruction,
    private readonly memoryEnd: number,
    readonly polled?: PolledFlag,
  ) {
    this.poll = polled && (() => this.serveIfRaised(polled));
  }

  /** The same register, for code that must also watch a flag whenever it waits. */
  polling(polled: PolledFlag): Issuer {
    return new Issuer(this.instruction, this.memoryEnd, polled);
  }

  access(op: Op, at: number, field: Field, operand: number, order: string | undefined): Task<never> {
    const address = at + field?.offset;
    if (!(at >= FIRST_ADDRESS && address < this.memoryEnd) || (at & 3) !== 0) return this.badAddress(at, field);
    if (!Number.isInteger(operand)) return this.fault('bad-operand', slipInValue(field, operand));
    const { instruction } = this;
    instruction.address = address;
    instruction.field = field;
    instruction.poll = this.poll;
    instruction.order = this.addedOrder;
    if (typeof order === 'string') {
      if (!Object.hasOwn(ordersOf(op), order)) return this.badOrder(op, order);
      instruction.order |= ordersOf(op)[order];
    }
    if (field.mask === WHOLE_WORD && !field.isSigned) return instruction.issue(op, operand);
    const task = instruction.issue(op, inPlace(field, operand));
    return op === Op.Store ? task : partOf(field, task);
  }

  /** `isNoisy` if even a constant time varies a little. */
  work(cycles: number, distribution: Distribution, isNoisy: boolean): Task {
    if (typeof cycles === 'string' || cycles === undefined)
      return this.misused('the cycles first', "cpu.work(100, 'uniform')");
    if (!(cycles >= 0 && cycles < Infinity)) return this.fault('bad-operand', `cannot work for ${cycles} cycles`);
    if (distribution !== 'constant' && !DISTRIBUTIONS.includes(distribution))
      return this.fault(
        'bad-operand',
        `cannot work by "${distribution}", which is none of ${DISTRIBUTIONS.join(', ')}`,
      );
    this.instruction.label = isNoisy && distribution === 'constant' ? 'loop' : distribution;
    return this.instruction.issue(Op.Work, cycles);
  }

  /** The engine decides: a fault inside a transaction aborts it and is suppressed. */
  fault(rule: string, message: string): Task<never> {
    this.instruction.payload = new Violation(rule, message);
    return this.instruction.issue(Op.Fault, 0);
  }

  /** For a method that got the wrong arguments: what it takes, and a call that is right. */
  misused(takes: string, example: string): Task<never> {
    return this.fault('bad-operand', `must give ${example.split('(')[0]} ${takes}, as in ${example}`);
  }

  /**
   * Runs a task that affects its caller through its result alone, which must be plain data. Engines can then forget how
   * it got there.
   */
  subroutine<Result>(task: () => Task<Result>): Task<Result> {
    return this.instruction.hooks.subroutines ? this.handOver(task) : task();
  }

  /**
   * Built-in code is not instrumented, so it must say what it holds in variables that a loop in users' code may change.
   * From now on, what `variables` returns is part of the state of every such loop.
   */
  declareVariables(variables: (() => unknown) | undefined): void {
    this.instruction.builtInVariables = variables;
  }

  /** Makes a forgotten `yield*` on a generator an error, as on an instruction. Its first line must call `hasStarted`. */
  mustBeRun<Result>(task: Task<Result>): Task<Result> {
    this.instruction.issue(Op.Note, 0);
    return task;
  }

  hasStarted(): void {
    this.instruction.phase = Phase.Idle;
  }

  /** For assembly code: the accesses from here on have these dependencies, and this order beyond what they are given. */
  annotate(dependencies: Dependencies, order: Order): void {
    this.instruction.dependencies = dependencies;
    this.addedOrder = order;
  }

  private *serveIfRaised(polled: PolledFlag): Task {
    if (yield* this.access(Op.Load, polled.flag, polled.field, 0, undefined)) yield* polled.serve();
  }

  private *handOver<Result>(task: () => Task<Result>): Task<Result> {
    this.instruction.payload = task;
    yield* this.instruction.issue(Op.Subroutine, 0);
    return this.instruction.payload as Result;
  }

  private badOrder(op: Op, order: unknown): Task<never> {
    const known = Object.keys(ordersOf(op)).map((each) => `'${each}'`);
    return this.fault(
      'bad-operand',
      `gave ${String(order)} as the order of an access that takes ${known.join(' or ')}`,
    );
  }

  private badAddress(at: number, field: Field): Task<never> {
    const slip = slipInAccess(at, field);
    if (slip) return this.fault('bad-operand', slip);
    const pointer = at === 0 ? 'a null pointer' : `the bad pointer ${String(at)}`;
    return this.fault('bad-address', `touched ${field.struct}.${field.name} through ${pointer}`);
  }
}

/** Engines read whole words. */
function* partOf(field: Field, read: Task<number>): Task<never> {
  const word = yield* read;
  return (word === FLAG_RAISED ? word : extract(field, word)) as never;
}
