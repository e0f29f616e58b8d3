// A timed run may memoise a plug-in's handlers and hooks only while they are pure: they depend on nothing but their
// instructions' results, and change nothing but simulated memory. This watches them as each new path is learned. It lists
// what is known to be pure. At anything else the core goes on from that very point as a plain generator, so what the code
// did there happens once, and at its proper time.
import { Context, type ObjectType } from '../../kernel/context.ts';
import { Rights } from '../../kernel/interface/abi.ts';
import { HandlerContext } from '../../kernel/interface/handler-context.ts';
import { fail, Failure } from '../../kernel/interface/outcome.ts';
import {
  Endpoint,
  EndpointState,
  Notification,
  NotificationState,
  Tcb,
  ThreadState,
} from '../../kernel/layout/objects.ts';
import { Cpu } from '../../machine/cpu.ts';
import { Instruction, NOTHING, type Task } from '../../machine/instruction.ts';
import { VariableAudit } from '../../machine/variables/audit.ts';
import type { PurityTracker } from '../../machine/variables/tracker.ts';
import { isInstrumented, type Key, ORIGINS, type VariableUse } from '../../machine/variables/uses.ts';
import { ensure } from '../../machine/violation.ts';
import { reachableFrom } from './accesses.ts';
import { functionsOf, HOST, MAKERS, MUTATORS, OBSERVERS } from './natives.ts';

const methodsOf = (prototype: object): unknown[] =>
  Object.values(Object.getOwnPropertyDescriptors(prototype)).map(({ value }): unknown => value);

/** What these touch reaches the guards as reads and writes. */
const NATIVES = [...MUTATORS, ...MAKERS, ...OBSERVERS].filter((native) => !HOST.has(native));

/** Not those that take a function, which the engine runs outside the program's own order. */
const INSTRUCTIONS = functionsOf(
  [Cpu.prototype],
  `load store exchange fetchAdd fetchOr fetchAnd compareExchange fence releaseFence storeFence acquireFence work delayLoop
  spend pause now random count sample`,
);

const PURE_FUNCTIONS = new Set([
  ...NATIVES,
  ...INSTRUCTIONS,
  ...methodsOf(Context.prototype),
  ...methodsOf(HandlerContext.prototype),
  fail,
  ensure,
]);

const GLOBAL_NAMES: Key[] = ['Math', 'Number', 'Array', 'Boolean', 'undefined', 'NaN', 'Infinity'];
const CONTEXT_KEYS: Key[] = ['cpu', 'thread', 'id'];
const TABLES = [Math, Rights, ThreadState, EndpointState, NotificationState, Tcb, Endpoint, Notification];

/** Makes the trackers for one run, whose code may use these object types. */
export function purityTrackers(objectTypes: readonly ObjectType[]): (instruction: Instruction) => PurityTracker {
  const descriptions = objectTypes.flatMap(({ struct, queues }) => [struct ?? {}, queues ?? {}]);
  const constants = new Set([...TABLES, ...descriptions].flatMap((table) => [...reachableFrom(table)]));
  return (instruction) => new Purity(instruction, constants, objectTypes);
}

class Purity implements PurityTracker {
  isPure = true;
  readonly audit = new VariableAudit();
  readonly inTransaction = false;
  readonly trustsNothing = true;
  readonly perCore = new Map<string, number>();
  /** What was made during a run of this program. Nothing else can have a hold of it while that is pure. */
  private readonly own = new WeakSet<object>();

  constructor(
    readonly instruction: Instruction,
    /** Fields, queues and enums, and the tables that hold them. Their types say that they never change. */
    private readonly constants: ReadonlySet<object>,
    private readonly objectTypes: readonly object[],
  ) {}

  created(object: object, site: VariableUse): void {
    ORIGINS.set(object, { maker: this, site, time: 0, name: '' });
    this.own.add(object);
  }

  receives(object: object): void {
    for (const part of reachableFrom(object)) this.own.add(part);
  }

  read(object: object, key: Key): void {
    this.isPure &&= this.own.has(object) || this.isConstant(object, key);
  }

  write(object: object): void {
    this.isPure &&= this.own.has(object);
  }

  calls(called: object): void {
    this.isPure &&= isInstrumented(called) || PURE_FUNCTIONS.has(called);
  }

  bypassesCpu(): void {
    this.isPure = false;
  }

  asksHost(): void {
    this.isPure = false;
  }

  readClock(now: () => Task<number>): Task<number> {
    return now();
  }

  /** No two rounds of a loop are taken for one. */
  iterate(): Task {
    return NOTHING;
  }

  private isConstant(object: object, key: Key): boolean {
    if (object === globalThis) return GLOBAL_NAMES.includes(key);
    if (object instanceof Context || object instanceof Cpu)
      return CONTEXT_KEYS.includes(key) || key === undefined || PURE_FUNCTIONS.has(Reflect.get(object, key));
    if (this.objectTypes.includes(object)) return key === 'struct' || key === 'queues';
    return this.constants.has(object) || object instanceof Failure;
  }
}
