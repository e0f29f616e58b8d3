import { Reading, TimeValue } from './durations.ts';
import type { Tracker } from './tracker.ts';
import { HIDDEN, isInstrumented, type Key, ORIGINS } from './uses.ts';

const SERIALS = new WeakMap<object, number>();
const SYMBOLS = new Map<symbol, number>();
let lastSerial = 0;

/** The prototypes of the objects whose whole contents can be read from outside. */
const TRANSPARENT = new Set<unknown>([null, ...[Object, Array, Map, Set].map(({ prototype }) => prototype as unknown)]);

/**
 * Turns values into text, so that equal texts mean that no code could tell the values apart. Where it is in doubt it
 * gives different texts, which costs a search states but never its soundness.
 */
export class Fingerprint {
  private readonly seen = new Map<object, number>();

  /** For the state of a loop that `run` entered at this time. */
  constructor(
    private readonly run: Tracker,
    private readonly entered: number,
  ) {}

  /** True for an object that only its contents can tell from another: one from the loop itself, or a lock's token. */
  isNew(object: object): boolean {
    const origin = ORIGINS.get(object);
    return origin?.maker === this.run ? origin.time > this.entered : origin?.maker !== undefined;
  }

  of(value: unknown): string {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'symbol') return `symbol ${serialIn(SYMBOLS, value)}`;
    if (Object(value) !== value) return Object.is(value, -0) ? '-0' : String(value);
    if (value instanceof TimeValue) return `(${this.of(value.plus)}-${this.of(value.minus)}+${value.constant})`;
    const object = value as object;
    if (!this.isNew(object)) return this.identityOf(object);
    if (this.seen.has(object)) return `^${this.seen.get(object)}`;
    this.seen.set(object, this.seen.size);
    return this.contentsOf(object);
  }

  ofProperty(object: object, key: Key): string {
    if (key === undefined) return this.identityOf(object) + this.contentsOf(object);
    const hidden = HIDDEN.get(object);
    const holder = hidden && key in hidden ? hidden : object;
    // Code can see the order of an object's keys, too.
    const place = holder === object ? Reflect.ownKeys(object).indexOf(key as string) : 0;
    return `${this.identityOf(object)}.${place}.${this.propertyText(holder, key)}`;
  }

  private identityOf(object: object): string {
    const origin = ORIGINS.get(object);
    return origin?.maker === this.run ? origin.name : `#${serialIn(SERIALS, object)}`;
  }

  private contentsOf(object: object): string {
    if (object instanceof ArrayBuffer) return new Uint8Array(object).join();
    if (ArrayBuffer.isView(object))
      return `${object.constructor.name} ${object.byteOffset} ${object.byteLength} ${this.of(object.buffer)}`;
    if (object instanceof Reading) return `reading ${object.result} ${object.reached}`;
    // Nobody can list what such an object holds, so each state of it is taken for a new one.
    if (!isTransparent(object)) return `#${++lastSerial}`;
    const items: unknown[] = object instanceof Map || object instanceof Set ? [...object.entries()].flat() : [];
    const properties = [object, HIDDEN.get(object) ?? {}].flatMap((holder) =>
      Reflect.ownKeys(holder).map((key) => this.propertyText(holder, key)),
    );
    const kind = this.of(Object.getPrototypeOf(object));
    return `${kind}{${[...items.map((item) => this.of(item)), ...properties].join()}}`;
  }

  private propertyText(holder: object, key: PropertyKey): string {
    const descriptor: { value?: unknown; get?: unknown } | undefined = Object.getOwnPropertyDescriptor(holder, key);
    return `${this.of(key)}:${descriptor ? this.of(descriptor.get ?? descriptor.value) : 'absent'}`;
  }
}

function serialIn<Item>(
  table: { get(item: Item): number | undefined; set(item: Item, serial: number): void },
  item: Item,
): number {
  if (table.get(item) === undefined) table.set(item, ++lastSerial);
  return table.get(item) as number;
}

/** A closure, an iterator or a library's class may keep state where nobody can look. */
function isTransparent(object: object): boolean {
  const prototype = Object.getPrototypeOf(object) as { constructor: object } | null;
  if (!prototype || TRANSPARENT.has(prototype)) return true;
  const isKnown = Object.hasOwn(prototype, 'constructor') && isInstrumented(prototype.constructor);
  return isKnown && isTransparent(prototype);
}
