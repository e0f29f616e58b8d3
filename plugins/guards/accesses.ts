// Reads and writes of properties. A variable that a closure changes counts as a property of its block.
import { TimeValue } from '../../machine/variables/durations.ts';
import { timedInstruction, tracker } from '../../machine/variables/tracker.ts';
import { HIDDEN, type Key, ORIGINS, SET_UP } from '../../machine/variables/uses.ts';
import { distrust, isTrusted, operand } from './inert.ts';
import { isObject, type Site } from './site.ts';
import { readMissing } from './slips.ts';

/** Stands for what has no ordinary key: a variable, a private field, or a property of `super`. */
export interface Accessor {
  readonly name: string;
  get(holder: unknown): unknown;
  set?(holder: unknown, value: unknown): void;
  /** True if the name can stand for several variables at once, so that one copy cannot say what they hold. */
  readonly isMany?: boolean;
}

export type Property = PropertyKey | Accessor;

type Holder = Record<PropertyKey, unknown>;

/** Holds exported variables, which one file may change and another read. */
export const EXPORTS = {};
ORIGINS.set(EXPORTS, SET_UP);

export const GLOBALS = globalThis;

/** For each name that something is exported by: the other names that it has. */
const RENAMED = new Map<Key, string[]>();

export function exportedAs(name: string, original: string): void {
  RENAMED.set(name, [...(RENAMED.get(name) ?? []), original]);
}

const isAccessor = (property: unknown): property is Accessor =>
  typeof property === 'object' && property !== null && 'get' in property;

const isCollection = (value: object): boolean =>
  Array.isArray(value) || value instanceof Map || value instanceof Set || ArrayBuffer.isView(value);

/** Views of one buffer are one object, and a collection's items and its size are one property. */
function locate(object: object, property: Property | undefined): [object, Key] {
  if (isAccessor(property)) return [object, property.name];
  if (ArrayBuffer.isView(object)) return [object.buffer, undefined];
  if (property === undefined || isCollection(object)) return [object, undefined];
  return [object, typeof property === 'symbol' ? property : String(property)];
}

/** A module's namespace is an object that no instrumented code has made. Any such object may hold exported variables. */
function exportsIn(object: object, key: Key): Key[] {
  if (ORIGINS.has(object) || ![null, Object.prototype].includes(Object.getPrototypeOf(object) as object)) return [];
  return key === undefined ? Object.keys(object) : [key];
}

export function noteRead(value: unknown, property: Property | undefined, site: Site): void {
  if (!tracker || !isObject(value)) return;
  const [object, key] = locate(value, property);
  const keys = new Set([key]);
  if (object === EXPORTS) for (const each of keys) for (const name of RENAMED.get(each) ?? []) keys.add(name);
  for (const each of keys) tracker.read(object, each, site);
  if (!tracker.trustsNothing) for (const name of exportsIn(object, key)) noteRead(EXPORTS, name, site);
  const prototype = Object.getPrototypeOf(object) as object;
  if (ORIGINS.has(prototype)) noteRead(prototype, property, site);
}

export function noteWrite(value: unknown, property: Property | undefined, site: Site, overwrites = false): void {
  if (!tracker || !isObject(value)) return;
  const [object, key] = locate(value, property);
  tracker.write(object, key, site, overwrites && key !== undefined);
}

export const peek = (holder: unknown, property: Property): unknown =>
  isAccessor(property) ? property.get(holder) : (holder as Holder)[property];

export function get(holder: unknown, property: Property, site: Site): unknown {
  if (tracker) {
    if (isTrusted(site) && !isPlainProperty(holder, property, false)) distrust(site);
    noteRead(holder, property, site);
  }
  const value = peek(holder, property);
  if (value === undefined) readMissing(holder, property, site);
  return value;
}

/** The target of any kind of assignment, as `target(holder, property, site).value`. */
export function target(holder: unknown, property: Property, site: Site): Target {
  if (isTrusted(site)) {
    if (!isPlainProperty(holder, property, true) || (site.isBucket && !isHistogram(holder, property))) distrust(site);
    // Now, since this may be a rehearsal, which goes no further.
    noteWrite(holder, property, site);
  }
  return new Target(holder, property, site);
}

class Target {
  constructor(
    private readonly holder: unknown,
    private readonly property: Property,
    private readonly site: Site,
  ) {}

  get value(): unknown {
    const value = operand(get(this.holder, this.property, this.site), this.site);
    return this.site.isConverted ? converted(value, this.site) : value;
  }

  set value(value: unknown) {
    const { holder, property, site } = this;
    // Nothing keeps a faint property in a loop's state, so it must never hold what a later statement cannot take.
    if (isTrusted(site)) operand(value, site);
    if (isAccessor(property)) {
      property.set?.(holder, value);
      copyHidden(holder, property.name, property.isMany ? {} : value);
    } else (holder as Holder)[property] = value;
    noteWrite(holder, property, site, true);
  }
}

export function remove(holder: unknown, key: PropertyKey, site: Site): boolean {
  noteWrite(holder, key, site);
  return delete (holder as Holder)[key];
}

export function copyHidden<Value>(holder: unknown, name: string, value: Value): Value {
  if (tracker && isObject(holder)) HIDDEN.set(holder, { ...HIDDEN.get(holder), [name]: value });
  return value;
}

/** Any index into such an array is as harmless as any other. */
function isHistogram(holder: unknown, index: Property): boolean {
  const items = ArrayBuffer.isView(holder) || Array.isArray(holder) ? Array.from(holder as unknown[]) : [null];
  return typeof index === 'number' && items.every((item) => item === undefined || typeof item === 'number');
}

/** False if using the property runs code, or may throw. */
function isPlainProperty(holder: unknown, property: Property, isWritten: boolean): boolean {
  if (isAccessor(property) || ArrayBuffer.isView(holder)) return true;
  if (!isObject(holder)) return false;
  if (property === 'size' && isCollection(holder)) return !isWritten;
  if (isWritten && (!Object.isExtensible(holder) || (property === 'length' && Array.isArray(holder)))) return false;
  for (let owner: unknown = holder; isObject(owner); owner = Object.getPrototypeOf(owner)) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, property);
    if (descriptor) return 'value' in descriptor && (!isWritten || descriptor.writable === true);
  }
  return true;
}

/** The object, and all the data that it leads to. */
export function reachableFrom(root: object, goesOn: (object: object) => boolean = () => true): Set<object> {
  const reached = new Set([root]);
  for (const object of reached) {
    const isData = isCollection(object) || Object.getPrototypeOf(object) === Object.prototype || ORIGINS.has(object);
    if (!isData || ArrayBuffer.isView(object)) continue;
    const items: unknown[] = object instanceof Map || object instanceof Set ? [...object.entries()].flat() : [];
    for (const key of Reflect.ownKeys(object)) items.push(Object.getOwnPropertyDescriptor(object, key)?.value);
    for (const item of items) if (isObject(item) && goesOn(item)) reached.add(item);
  }
  return reached;
}

/** The value goes where the pass cannot follow, so any part of it may be read. */
export function readWhole<Value>(value: Value, site: Site): Value {
  if (!tracker || !isObject(value)) return value;
  for (const object of reachableFrom(value)) {
    if (!(object instanceof TimeValue)) noteRead(object, undefined, site);
    else if (!isTrusted(site)) object.valueOf();
  }
  return value;
}

/** An operator is about to make a text or a number of the value. A reading of the clock notices that by itself. */
export function converted<Value>(value: Value, { place, name }: Site): Value {
  if (!tracker || !isObject(value) || value instanceof TimeValue) return value;
  return readWhole(value, { place, name });
}

/** What a function returns may go to biglock. Of a generator's result it reads all, and else only what is made for it. */
export function returned<Value>(value: Value, site: Site, fromGenerator: boolean): Value {
  const isRead = (object: object): boolean => fromGenerator || ORIGINS.get(object)?.maker === tracker;
  if (!tracker || !isObject(value) || !isRead(value)) return value;
  for (const object of reachableFrom(value, isRead)) noteRead(object, undefined, site);
  return value;
}

/** The value is about to be matched with a pattern, spread or searched. */
export function unpacked<Value>(value: Value, site: Site): Value {
  if (!tracker || !isObject(value)) return value;
  if (site.keys?.length === 0) noteRead(value, undefined, site);
  else if (site.keys) for (const key of site.keys) noteRead(value, key, site);
  else for (const object of reachableFrom(value)) noteRead(object, undefined, site);
  return value;
}

/** The value has just been made. */
export function created<Value>(value: Value, site: Site): Value {
  if (!isObject(value) || (timedInstruction && !tracker) || ORIGINS.has(value)) return value;
  if (tracker) tracker.created(value, site);
  else ORIGINS.set(value, SET_UP);
  return value;
}

/** Plain data that one of biglock's generators returns, such as a syscall's result, is new too. */
export function received<Value>(value: Value, site: Site): Value {
  const isFresh = (object: object): boolean =>
    !ORIGINS.has(object) && (Array.isArray(object) || Object.getPrototypeOf(object) === Object.prototype);
  if (!tracker || !isObject(value) || !isFresh(value)) return value;
  for (const object of reachableFrom(value, isFresh)) created(object, site);
  return value;
}

let held: unknown;

/** An optional chain tests a value with this, and then goes on from `present()`. */
export function isAbsent(value: unknown): boolean {
  held = value;
  return value === undefined || value === null;
}

export const present = (): unknown => held;
