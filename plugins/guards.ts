import { Cpu, NOTHING } from '../machine/cpu.ts';
import { Violation } from '../machine/errors.ts';
import { FORGOTTEN_YIELD, type Task } from '../machine/instruction.ts';
import { Memory } from '../machine/memory.ts';
import { stackFromCaller } from '../machine/stack-traces.ts';
import type { Field, Pointer } from '../machine/struct.ts';
import { isInstrumented, type Loop, ORIGINS, SET_UP, tracker, type Use } from '../machine/variables/tracker.ts';
import { MUTATORS, READS_DEEPLY } from './instrument/natives.ts';

// What instrumented code calls, as `__guards`. Those that take a value hand it back, so they can stand in its place.

/** Every instrumented function mentions this, which is how it is told from one that is not. */
export const instrumentedByBiglock = true;

/** Holds exported variables, which one file may change and another read. */
export const EXPORTS = {};
ORIGINS.set(EXPORTS, SET_UP);

/** A use, with what only the guards need to know of it. */
export interface Guarded extends Use {
  /** It also reaches whatever the object holds. */
  readonly deep?: boolean;
  /** It is a write whose old value is used too, as in `if (count++ > 5)`. */
  readonly reads?: boolean;
  /** Whether that value matters. */
  readonly readMatters?: boolean;
  /** For a method: that the receiver comes from another module, and that it must have the method. */
  readonly isForeign?: boolean;
  readonly isRequired?: boolean;
}

const isObject = (value: unknown): value is object => Object(value) === value;

const isCollection = (value: object): boolean =>
  Array.isArray(value) ||
  ArrayBuffer.isView(value) ||
  [Map, Set, WeakMap, WeakSet].some((type) => value instanceof type);

const isIterator = (value: object): boolean => Symbol.iterator in value && 'next' in value;

/** The object, and all the plain data that it leads to. */
function reachableFrom(root: object): Set<object> {
  const reached = new Set([root]);
  for (const object of reached) {
    const isData = isCollection(object) || object.constructor === Object || ORIGINS.has(object);
    if (!isData || ArrayBuffer.isView(object)) continue;
    const items: unknown[] = object instanceof Map || object instanceof Set ? [...object.entries()].flat() : [];
    const properties = Object.values(Object.getOwnPropertyDescriptors(object)).map(({ value }): unknown => value);
    for (const item of [...items, ...properties]) if (isObject(item)) reached.add(item);
  }
  return reached;
}

/** Calls `touch` on what a use reaches below its object. */
function forDeepParts(object: object, use: Guarded, touch: (part: object, use: Use) => void): void {
  const below: unknown = use.key === undefined ? object : Object.getOwnPropertyDescriptor(object, use.key)?.value;
  if (isObject(below)) for (const part of reachableFrom(below)) touch(part, { ...use, key: undefined });
}

export function created<Value>(value: Value, site: string, deep = false): Value {
  if (!isObject(value) || (tracker && !tracker.created)) return value;
  for (const object of deep ? reachableFrom(value) : [value]) {
    if (ORIGINS.has(object)) continue;
    if (tracker) tracker.created?.(object, site);
    else ORIGINS.set(object, SET_UP);
  }
  return value;
}

export function read<Value>(value: Value, use: Guarded): Value {
  if (!tracker?.watchesReads || !isObject(value)) return value;
  tracker.read(value, use);
  if (use.deep) forDeepParts(value, use, (part, whole) => tracker?.read(part, whole));
  return value;
}

/** Reads a variable that a closure changes. */
export function variable<Value>(value: Value, scope: unknown, use: Guarded): Value {
  read(scope, use);
  return value;
}

export function write<Value>(value: Value, use: Guarded, hidden?: { value: unknown }): Value {
  if (!tracker || !isObject(value)) return value;
  if (use.reads) read(value, { ...use, matters: use.readMatters === true });
  if (use.deep) forDeepParts(value, use, (part, whole) => tracker?.write(part, whole));
  else tracker.write(value, use, hidden);
  return value;
}

/** Follows an assignment to a variable that a closure shares, or to a private field. */
export function assigned<Result>(result: Result, holder: unknown, use: Guarded, value: unknown): Result {
  write(holder, use, { value });
  return result;
}

/** Something is about to be iterated, which reads a collection and moves an iterator on. */
export function iterated<Value>(value: Value, use: Guarded): Value {
  return tracker && isObject(value) && isIterator(value) ? write(read(value, use), use) : read(value, use);
}

/** The method `use.key` is about to be called on the receiver. `use.readMatters` says whether its result matters. */
export function receiver(value: unknown, use: Guarded): unknown {
  if (!isObject(value)) return value;
  const method = use.key as string;
  // JavaScript's own message would name this function, and not the user's variable.
  if (use.isRequired && !(method in value))
    throw stackFromCaller(new TypeError(`${use.name}.${method} is not a function`), receiver);
  if (!tracker || value instanceof Cpu) return value;
  const whole = { ...use, key: undefined };
  const result = { ...whole, matters: use.readMatters === true };
  if (value instanceof Memory) return memoryInSimulation(value, use);
  if (isIterator(value)) return write(read(value, result), whole);
  if (isCollection(value)) {
    if (MUTATORS.has(method)) return write(value, whole);
    return use.reads ? read(value, { ...result, deep: use.deep === true || READS_DEEPLY.has(method) }) : value;
  }
  if (use.isForeign) callee(Reflect.get(value, method), use);
  return read(value, use);
}

function memoryInSimulation(memory: Memory, use: Guarded): unknown {
  if (/^(write|allocate)/.test(use.key as string)) tracker?.bypassesCpu(use);
  if (use.key !== 'read') return memory;
  return {
    read(at: Pointer, field: Field): number {
      tracker?.bypassesCpu({ ...use, matters: use.readMatters === true }, at + field.offset);
      return memory.read(at, field);
    },
  };
}

/** A function from another module is about to be called. */
export function callee<Value>(value: Value, use: Guarded): Value {
  if (tracker && typeof value === 'function' && !isInstrumented(value)) tracker.callsOut('unguarded', use);
  return value;
}

/** An argument of a function from another module, which may read all of it unseen. */
export function passed<Value>(value: Value, to: unknown, use: Guarded): Value {
  return tracker && typeof to === 'function' && !isInstrumented(to) ? read(value, use) : value;
}

/** Follows a call of `console.log`, `Math.random` or the like. */
export function calledOut<Result>(result: Result, kind: 'output' | 'host', use: Use): Result {
  tracker?.callsOut(kind, use);
  return result;
}

/** Stands for the `Cpu` in a call that only passes the time, or whose result feeds only delays and statistics. */
export function timeOnly(cpu: unknown, use: Use): unknown {
  const lastReading = tracker?.lastReading;
  if (lastReading === undefined) return cpu;
  if (!(cpu instanceof Cpu)) tracker?.callsOut('unguarded', { ...use, matters: true });
  else if (use.key === 'now' || use.key === 'random') return { now: () => just(lastReading), random: () => just(0) };
  return cpu;
}

function* just(value: number): Task<number> {
  return value;
}

export const loop = (use: Use, mayWait: boolean): Loop => ({ use, mayWait, iterations: 0 });

/** Run with `yield*` as each iteration of a loop that has instructions begins. */
export function iterate(entered: Loop, state: unknown[], others: unknown[]): Task {
  if (!tracker?.instruction) return NOTHING;
  const poll = entered.iterations++ > 0 && entered.mayWait ? tracker.instruction.poll : undefined;
  return poll ? pollAndIterate(poll, entered, state, others) : tracker.iterate(entered, state, others);
}

/** A core that waits for a kernel lock must keep serving remote calls, as it does in `spinUntil` and `retry`. */
function* pollAndIterate(poll: () => Task, entered: Loop, state: unknown[], others: unknown[]): Task {
  yield* poll();
  yield* tracker?.iterate(entered, state, others) ?? NOTHING;
}

const MAX_TURNS = 10_000_000;
/** For a loop whose every turn is slow. */
const MAX_MILLISECONDS = 5000;
const TURNS_BETWEEN_LOOKS = 1000;

/** The turns of one function call's loops since its last `yield*`. */
export interface Loops {
  turns: number;
  since: number;
}

export function turn(loops: Loops): void {
  if (++loops.turns % TURNS_BETWEEN_LOOKS !== 0) return;
  if (loops.turns === TURNS_BETWEEN_LOOKS) loops.since = performance.now();
  if (loops.turns < MAX_TURNS && performance.now() - loops.since < MAX_MILLISECONDS) return;
  const message = 'a loop goes round and round without an instruction, so nothing that it waits for can change';
  throw stackFromCaller(new Violation('endless-loop', message), turn);
}

/** Passes on the result of a call, from a place where a generator would never be run. */
export function notGenerator<Value>(value: Value): Value {
  if (
    (value as (Partial<Generator> & { [Symbol.toStringTag]?: string }) | undefined)?.[Symbol.toStringTag] !==
    'Generator'
  )
    return value;
  const message = 'a generator was called but never run: it needs `yield*` in front';
  throw stackFromCaller(new Violation(FORGOTTEN_YIELD, message), notGenerator);
}

/** Textbooks call the atomics by many names, and JavaScript's own message would not even repeat the one that was used. */
export function withInstruction<Value>(cpu: Value, name: string): Value {
  if (!(cpu instanceof Cpu) || name in cpu) return cpu;
  const message =
    `cpu.${name} is not an instruction. The accesses are load, store, exchange (a swap, or test-and-set), fetchAdd ` +
    'and compareExchange (which returns the old value); docs/machine.md lists the rest';
  throw stackFromCaller(new Violation('unknown-instruction', message), withInstruction);
}
