// What the guards know of JavaScript's own functions, and of biglock's. Each is known by its identity, never by its name.
// A native function that is not listed is taken to read and to change all that it is given.
import { Cpu } from '../../machine/cpu.ts';
import { ensure } from '../../machine/violation.ts';
import type { InertCall } from './site.ts';

export function functionsOf(holders: readonly unknown[], names: string): unknown[] {
  const all = holders.flatMap((holder) =>
    names.split(/\s+/).map((name): unknown => Reflect.get(Object(holder) as object, name)),
  );
  return all.filter((each) => typeof each === 'function');
}

const everyFunctionOf = (holder: object): unknown[] =>
  functionsOf([holder], Object.getOwnPropertyNames(holder).join(' '));

const TypedArray = Object.getPrototypeOf(Uint8Array) as { prototype: object };
const ARRAYS = [Array.prototype, TypedArray.prototype];
const COLLECTIONS = [...ARRAYS, Map.prototype, Set.prototype, WeakMap.prototype, WeakSet.prototype];
const CONSTRUCTORS = `Array Map Set WeakMap WeakSet Error TypeError RangeError Uint8Array Uint16Array Uint32Array Int8Array
  Int16Array Int32Array Float32Array Float64Array`;

/** These change their receiver, and nothing else. */
export const MUTATORS = new Set(
  functionsOf(COLLECTIONS, 'push pop shift unshift splice sort reverse fill copyWithin add set delete clear'),
);

/** These change their first argument, and nothing else. */
export const ASSIGNERS = new Set(functionsOf([Object], 'assign defineProperty defineProperties'));

/** Their result is an object that did not exist before. They change nothing. */
export const MAKERS = new Set([
  ...functionsOf(
    COLLECTIONS,
    'map flatMap filter slice concat flat toSorted toReversed toSpliced with keys values entries',
  ),
  ...functionsOf([Array, TypedArray], 'from of'),
  ...functionsOf([Object], 'keys values entries fromEntries create'),
  ...functionsOf([globalThis], `${CONSTRUCTORS} structuredClone`),
  ...functionsOf([JSON], 'parse'),
  ...functionsOf([String.prototype], 'split'),
]);

/** These change nothing either. */
export const OBSERVERS = new Set([
  ...functionsOf(COLLECTIONS, 'at get has includes indexOf lastIndexOf join toString subarray forEach'),
  ...functionsOf(ARRAYS, 'find findIndex findLast findLastIndex some every reduce reduceRight'),
  ...functionsOf([Object], 'is hasOwn freeze getPrototypeOf'),
  ...functionsOf([Array], 'isArray'),
  ...functionsOf([JSON], 'stringify'),
  ...functionsOf([globalThis], 'Number String Boolean BigInt Symbol parseInt parseFloat isNaN isFinite'),
  ...[Math, Number, Number.prototype, String.prototype, BigInt].flatMap(everyFunctionOf),
]);

/** Of all those, the ones that look inside the items that they are given. */
export const READ_DEEPLY = new Set([
  ...functionsOf(ARRAYS, 'join flat toString sort toSorted'),
  ...functionsOf([Object], 'fromEntries defineProperty defineProperties'),
  ...functionsOf([JSON], 'stringify'),
  ...functionsOf([globalThis], 'String Number Map WeakMap structuredClone'),
]);

/** These tell the items of their receiver apart. */
export const COMPARE_ITEMS = new Set(functionsOf(ARRAYS, 'includes indexOf lastIndexOf'));

/** Those that call a function which they are given, and those of them that ignore its result. */
export const CALL_BACK = new Set([
  ...functionsOf(COLLECTIONS, 'forEach map flatMap filter find findIndex findLast findLastIndex some every'),
  ...functionsOf(ARRAYS, 'reduce reduceRight sort toSorted'),
  ...functionsOf([Array, TypedArray], 'from'),
]);
export const FOR_EACH = new Set(functionsOf(COLLECTIONS, 'forEach'));

const host = globalThis as { process?: { hrtime: unknown }; performance?: unknown; crypto?: unknown };

/** Their results differ from run to run, or come from code that the pass never sees. */
export const HOST = new Set([
  ...functionsOf([Math], 'random'),
  ...functionsOf([Date, host.performance], 'now'),
  ...functionsOf([host.process, host.process?.hrtime], 'hrtime uptime bigint memoryUsage cpuUsage'),
  ...functionsOf([host.crypto], 'getRandomValues randomUUID'),
  ...functionsOf([globalThis], 'Date eval Function Proxy'),
]);

/** A host that gives plug-ins a console of their own adds it here. */
export const CONSOLES = new WeakSet<object>();

export const isConsole = (value: unknown): boolean => value === globalThis.console || CONSOLES.has(value as object);

/** The names that the pass looks for, and the functions that they must turn out to be. Only `format` can throw. */
const INERT: Record<Exclude<InertCall, 'print' | 'ensure'>, [holders: unknown[], names: string]> = {
  work: [[Cpu.prototype], 'work delayLoop'],
  pause: [[Cpu.prototype], 'pause'],
  delay: [[Cpu.prototype], 'spend count sample waiting'],
  reading: [[Cpu.prototype], 'now random'],
  math: [[Math], 'min max floor ceil round trunc abs sqrt pow log log2 log10 clz32 sign random'],
  append: [[Array.prototype, Map.prototype, Set.prototype], 'push add set'],
  lookUp: [COLLECTIONS, 'get has'],
  format: [[...ARRAYS, JSON, Number.prototype], 'join stringify toFixed'],
};

const PRINTERS = ['log', 'info', 'warn', 'error', 'debug'];

/** What a method of this name is worth checking for. */
export function inertCallNamed(name: string, isInstruction: boolean): InertCall | undefined {
  if (PRINTERS.includes(name) && !isInstruction) return 'print';
  const kinds = Object.keys(INERT) as (keyof typeof INERT)[];
  return kinds.find((kind) => {
    const [holders, names] = INERT[kind];
    return holders.includes(Cpu.prototype) === isInstruction && names.split(' ').includes(name);
  });
}

export function isInertCall(kind: InertCall, receiver: unknown, name: unknown, called: unknown): boolean {
  if (kind === 'ensure') return called === ensure;
  if (kind === 'print') return isConsole(receiver) && PRINTERS.includes(name as string);
  if (kind === 'append' && !Object.isExtensible(receiver)) return false;
  return typeof name === 'string' && functionsOf(INERT[kind][0], name).includes(called);
}
