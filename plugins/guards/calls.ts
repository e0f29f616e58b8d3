// Calls. Instrumented code reports on itself, so these mind the calls of all other code: JavaScript's, biglock's, and a
// library's. Each guard takes the place of the function, and returns what is to be called.
import { isDraft } from 'immer';
import { fail } from '../../kernel/interface/outcome.ts';
import { again } from '../../machine/control-flow.ts';
import { Cpu } from '../../machine/cpu.ts';
import { FORGOTTEN_YIELD, type Task } from '../../machine/instruction.ts';
import { Memory } from '../../machine/memory.ts';
import type { Field } from '../../machine/struct.ts';
import { TimeValue } from '../../machine/variables/durations.ts';
import { timedInstruction, type Tracker, tracker } from '../../machine/variables/tracker.ts';
import { isInstrumented, ORIGINS } from '../../machine/variables/uses.ts';
import { ensure, Violation } from '../../machine/violation.ts';
import { stackFromCaller } from '../../support/stack-traces.ts';
import { copyHidden, created, noteRead, noteWrite, peek, type Property, readWhole } from './accesses.ts';
import { caller, distrust, isTrusted } from './inert.ts';
import { consumingData, isIterator } from './loops.ts';
import {
  ASSIGNERS,
  CALL_BACK,
  COMPARE_ITEMS,
  FOR_EACH,
  HOST,
  isConsole,
  isInertCall,
  MAKERS,
  MUTATORS,
  OBSERVERS,
  READ_DEEPLY,
} from './natives.ts';
import { asKey } from './operators.ts';
import { isObject, type Site } from './site.ts';
import { noSuchMethod } from './slips.ts';

type Callable = (...parameters: unknown[]) => unknown;

interface Call {
  readonly called: Callable;
  readonly receiver: unknown;
  readonly values: unknown[];
  readonly site: Site;
  readonly isNew?: boolean;
}

/** What a library has made. */
const FOREIGN = new WeakSet<object>();
const NATIVE = new WeakMap<object, boolean>();

export function callee(called: unknown, site: Site): Callable | undefined {
  return prepare(called, undefined, undefined, site);
}

export function method(receiver: unknown, property: Property, site: Site): Callable | undefined {
  const called = peek(receiver, property);
  if (called === undefined && typeof property === 'string' && !site.isOptional)
    throw noSuchMethod(receiver, property, site);
  // A collection's own methods are not among its contents.
  if (tracker && !(isObject(called) && isNative(called))) noteRead(receiver, property, site);
  if (property === 'assert' && isConsole(receiver) && (tracker ?? timedInstruction)) return assertOnConsole;
  return prepare(called, receiver, property, site);
}

export function construct(called: unknown, site: Site): Callable {
  if (typeof called !== 'function')
    throw stackFromCaller(new TypeError(`${site.name} is not a constructor`), construct);
  return (...values) => {
    const made = invoke({ called: called as Callable, receiver: undefined, values, site, isNew: true });
    // Unless it is a view of an older buffer.
    if (ArrayBuffer.isView(made) && !(values[0] instanceof ArrayBuffer)) created(made.buffer, site);
    return created(made, site);
  };
}

function prepare(called: unknown, receiver: unknown, name: unknown, site: Site): Callable | undefined {
  if (site.isOptional && (called === undefined || called === null)) return undefined;
  if (typeof called !== 'function') throw new TypeError(`${site.name} is not a function`);
  if (timedInstruction && !tracker) return (called as Callable).bind(receiver);
  if (site.expects && tracker && isTrusted(site)) {
    if (!isHarmless(site, tracker) || !isInertCall(site.expects, receiver, name, called)) distrust(site);
    // Now, since this may be a rehearsal, which goes no further.
    else if (site.expects === 'append') noteWrite(receiver, undefined, site.receiver ?? site);
  }
  return (...values) => invoke({ called: called as Callable, receiver, values, site });
}

function isHarmless({ expects }: Site, { inTransaction, audit, instruction }: Tracker): boolean {
  // Outside a program, as in `verify`, no two runs are taken for one, so whatever can throw really does.
  if (expects === 'format') return instruction === undefined;
  if (expects === 'pause') return !inTransaction;
  if (expects !== 'work') return true;
  // It may lie in a branch that no run of the search takes, so the engine might never hear of it.
  audit.durations.hasLeastTimes = true;
  return !audit.durations.countsWork;
}

function invoke(call: Call): unknown {
  const { called, receiver, values, site } = call;
  if (timedInstruction && !tracker) return perform(call);
  tracker?.calls?.(called, receiver);
  if (isInstrumented(called)) return callInstrumented(call);
  if (called === Function.prototype.call || called === Function.prototype.apply) {
    const [self, ...rest] = values;
    const given = called === Function.prototype.call ? rest : [...((readWhole(rest[0], site) ?? []) as unknown[])];
    return invoke({ called: receiver as Callable, receiver: self, values: given, site });
  }
  if (called === Function.prototype.bind) return bound(receiver as Callable, values, site);
  if (tracker && HOST.has(called) && !isTrusted(site) && !(called === Date && values.length > 0))
    tracker.asksHost(site);
  if (isConsole(receiver) || isTrusted(site)) return callInert(call);
  if (isNative(called) || MAKERS.has(called)) return callNative(call);
  const isOurs = called === ensure || called === again || receiver instanceof Cpu;
  const isForeign = site.isImported === true || FOREIGN.has(called) || FOREIGN.has(receiver as object);
  return isForeign && !isOurs ? callLibrary(call) : callBiglock(call);
}

function perform({ called, receiver, values, isNew }: Call): unknown {
  return isNew ? Reflect.construct(called, values) : Reflect.apply(called, receiver, values);
}

function callInstrumented(call: Call): unknown {
  caller.discardsResult = call.site.isDiscarded === true;
  try {
    return madeByCall(perform(call), call);
  } finally {
    caller.discardsResult = false;
  }
}

/** A generator that is not run at once may be kept, or be iterated. */
const madeByCall = (result: unknown, { called, site }: Call): unknown =>
  !site.isDelegatedTo && isGeneratorFunction(called) ? created(result, site) : result;

/** Where a bound function is called, the pass cannot see what it is. */
function bound(called: Callable, [receiver, ...first]: unknown[], site: Site): Callable {
  const later = { name: site.name, place: site.place, isImported: site.isImported };
  return (...values) => invoke({ called, receiver, values: [...first, ...values], site: later });
}

/** A reading that feeds nothing but delays and statistics is no choice that a search must try. */
function callInert(call: Call): unknown {
  const { called, receiver, values, site } = call;
  const isDraw = called === Cpu.prototype.random && Number.isInteger(values[0]) && (values[0] as number) > 0;
  if ((isDraw || called === Cpu.prototype.now) && tracker?.audit.merges) return just(0);
  if (site.expects === 'lookUp' || site.expects === 'format')
    for (const value of [receiver, ...values]) readAll(call, value);
  return perform({ ...call, values: values.map((value) => (value instanceof TimeValue ? value.roughly : value)) });
}

function* just(value: number): Task<number> {
  return value;
}

function callNative(call: Call): unknown {
  const { called, receiver, values, site } = call;
  const isListed = [MUTATORS, ASSIGNERS, MAKERS, OBSERVERS].some((list) => list.has(called));
  // `Object` in `Object.keys(x)` only says where the function is kept.
  const isNamespace = typeof receiver === 'function' || receiver === Reflect || receiver === Atomics;
  const given = isNamespace ? values : [receiver, ...values];
  // Nobody hears from `list.push(x);` what the list holds.
  const readsReceiver = !(MUTATORS.has(called) && site.isDiscarded);
  for (const value of given) {
    if (value === receiver && !readsReceiver) continue;
    // A callback is only called.
    if (typeof value === 'function' && CALL_BACK.has(called)) continue;
    if (isListed) readAll(call, value);
    else readWhole(value, site);
    if (!isListed || isIterator(value)) noteWrite(typeof value === 'function' ? undefined : value, undefined, site);
  }
  if (MUTATORS.has(called)) noteWrite(receiver, undefined, site.receiver ?? site);
  if (ASSIGNERS.has(called)) noteWrite(values[0], undefined, site);
  const passed = CALL_BACK.has(called) ? values.map((value) => asCallback(value, call)) : values;
  const run = (): unknown => perform({ ...call, values: passed });
  const result = tracker ? consumingData(run) : run();
  if (tracker?.audit.durations.wasRead) for (const key of keysToldApart(call, result)) asKey(key);
  if (MAKERS.has(called) && ArrayBuffer.isView(result)) created(result.buffer, site);
  return MAKERS.has(called) ? created(result, site) : result;
}

/** Two readings of the clock can be equal, and as objects they never are. */
function keysToldApart({ called, receiver }: Call, result: unknown): unknown[] {
  if (result instanceof Map || result instanceof Set) return [...result.keys()];
  return COMPARE_ITEMS.has(called) && Array.isArray(receiver) ? receiver : [];
}

function readAll({ called, site }: Call, value: unknown): void {
  const storesIt = MUTATORS.has(called) && !READ_DEEPLY.has(called);
  if (READ_DEEPLY.has(called) || (value instanceof TimeValue && !storesIt)) readWhole(value, site);
  else noteRead(value, undefined, site);
}

/** A function that a native one calls goes through the same guards as any other. */
function asCallback(value: unknown, { called: outer, site }: Call): unknown {
  if (typeof value !== 'function' || !tracker) return value;
  const inner = { name: site.name, place: site.place, isDiscarded: FOR_EACH.has(outer) };
  return function (this: unknown, ...values: unknown[]): unknown {
    const result = invoke({ called: value as Callable, receiver: this, values, site: inner });
    noteRead(outer === Array.prototype.flatMap ? result : undefined, undefined, site);
    return result;
  };
}

/** biglock's functions read what they are given, and change none of it. */
function callBiglock(call: Call): unknown {
  const { called, receiver, values, site } = call;
  if (!tracker) return perform(call);
  if (called === Cpu.prototype.now) return tracker.readClock(() => perform(call) as Task<number>, site);
  if (called === fail && site.isDiscarded)
    throw new Violation('bad-result', 'called fail, which needs `return` in front');
  if (called === Memory.prototype.read)
    tracker.bypassesCpu(site.receiver ?? site, (values[0] as number) + (values[1] as Field)?.offset);
  else if (receiver instanceof Memory && CHANGES_MEMORY.includes(called)) tracker.bypassesCpu(site.receiver ?? site);
  // An instruction takes numbers and fields, which never change. Only a note carries data.
  const takesData = !(receiver instanceof Cpu) || called === Cpu.prototype.note;
  for (const value of values) {
    // A model's draft of the kernel's state is large, and holds no variable of the user's: it must equal the real state.
    if (isDraft(value)) continue;
    if (takesData || value instanceof TimeValue) readWhole(value, site);
  }
  return madeByCall(perform(call), call);
}

const { write, allocate, allocateArray, allocateBlock } = Memory.prototype;
const CHANGES_MEMORY: unknown[] = [write, allocate, allocateArray, allocateBlock];

/** A library may keep anything in what it has made, so each call may change that. */
function callLibrary(call: Call): unknown {
  const { called, receiver, values, site } = call;
  tracker?.audit.unguarded.add(`${site.name} (${site.place})`);
  for (const value of values) readWhole(value, site);
  for (const holder of [called, receiver, ...values]) {
    const isMadeByRun = isObject(holder) && tracker !== undefined && ORIGINS.get(holder)?.maker === tracker;
    if (!isMadeByRun) continue;
    // A new object stands for what it may now hold, so that no two of its states look alike.
    if (FOREIGN.has(holder)) copyHidden(holder, 'state', {});
    noteWrite(holder, undefined, site);
  }
  const result = perform(call);
  if (isObject(result) && !ORIGINS.has(result)) FOREIGN.add(result);
  return created(result, site);
}

function assertOnConsole(holds: unknown, ...message: unknown[]): void {
  ensure(Boolean(holds), ['console.assert failed', ...message].join(': '));
}

/** Passes on the result of a call, from a place where a generator would never be run. */
export function notGenerator<Value>(value: Value): Value {
  if (!isObject(value) || Reflect.get(value, Symbol.toStringTag) !== 'Generator') return value;
  const message = 'a generator was called but never run: it needs `yield*` in front';
  throw stackFromCaller(new Violation(FORGOTTEN_YIELD, message), notGenerator);
}

const GENERATOR_FUNCTION: unknown = Object.getPrototypeOf(just);
const isGeneratorFunction = (called: Callable): boolean => Object.getPrototypeOf(called) === GENERATOR_FUNCTION;

function isNative(called: object): boolean {
  if (typeof called !== 'function') return false;
  if (!NATIVE.has(called))
    NATIVE.set(called, /^function[^{]*\{\s*\[native code\]/.test(Function.prototype.toString.call(called)));
  return NATIVE.get(called) as boolean;
}
