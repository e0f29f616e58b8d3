import { isInstrumented } from './tracker.ts';

/** How objects are to be told apart. */
export interface Naming {
  /** True for an object that only its contents can tell from another. */
  isNew(object: object): boolean;
  /** A name that the object has in every run of the program, if there is one. */
  nameOf(object: object): string | undefined;
  /** What the object holds that cannot be read from outside. */
  hiddenIn(object: object): object | undefined;
}

const SERIALS = new WeakMap<object, number>();
const SYMBOLS = new Map<symbol, number>();
let lastSerial = 0;

/**
 * Turns values into text, so that equal texts mean that no code could tell the values apart. Where it is in doubt it
 * gives different texts, which costs a search states but never its soundness.
 */
export class Fingerprint {
  private readonly seen = new Map<object, number>();

  constructor(private readonly naming: Naming) {}

  of(value: unknown): string {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'symbol') return `symbol ${serialIn(SYMBOLS, value)}`;
    if (Object(value) !== value) return Object.is(value, -0) ? '-0' : String(value);
    const object = value as object;
    if (!this.naming.isNew(object) || !isTransparent(object)) return this.identityOf(object);
    if (this.seen.has(object)) return `^${this.seen.get(object)}`;
    this.seen.set(object, this.seen.size);
    return `${object.constructor?.name}${this.contentsOf(object)}`;
  }

  identityOf(object: object): string {
    return (!this.naming.isNew(object) && this.naming.nameOf(object)) || `#${serialIn(SERIALS, object)}`;
  }

  contentsOf(object: object): string {
    const items: unknown[] = object instanceof Map || object instanceof Set ? [...object.entries()].flat() : [];
    const properties = [object, this.naming.hiddenIn(object) ?? {}].flatMap((holder) =>
      Reflect.ownKeys(holder).flatMap((key) => {
        const { value, get } = Object.getOwnPropertyDescriptor(holder, key) as { value?: unknown; get?: unknown };
        return [key, get ?? value];
      }),
    );
    // Nobody can list what these hold, so each state of one is taken for a new one.
    const unlisted =
      object instanceof WeakMap || object instanceof WeakSet || ('next' in object && Symbol.iterator in object);
    return `{${[...items, ...properties, ...(unlisted ? [{}] : [])].map((each) => this.of(each)).join()}}`;
  }
}

function serialIn<Key>(
  table: { get(key: Key): number | undefined; set(key: Key, serial: number): void },
  key: Key,
): number {
  if (table.get(key) === undefined) table.set(key, ++lastSerial);
  return table.get(key) as number;
}

/** A library's class may keep state where nobody can look. */
function isTransparent(object: object): boolean {
  const { constructor } = object as { constructor?: object };
  if (constructor === undefined || ArrayBuffer.isView(object)) return true;
  return ([Object, Array, Map, Set] as object[]).includes(constructor) || isInstrumented(constructor);
}
