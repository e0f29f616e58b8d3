import type { Use } from './tracker.ts';

/** A value for each property of each object. A use with no key stands for all of an object's properties. */
export class AccessTable<Value> {
  isEmpty = true;
  private readonly objects = new WeakMap<object, Map<string | undefined, Value>>();

  get(object: object, { key }: Use): Value | undefined {
    return this.objects.get(object)?.get(key);
  }

  set(object: object, { key }: Use, value: Value): void {
    this.isEmpty = false;
    const byKey = this.objects.get(object) ?? new Map<string | undefined, Value>();
    this.objects.set(object, byKey.set(key, value));
  }

  /** The values of the uses that may have touched the same property as this one. */
  overlapping(object: object, { key }: Use): Value[] {
    const byKey = this.isEmpty ? undefined : this.objects.get(object);
    return byKey ? [...byKey].filter(([other]) => mayBeSame(key, other)).map(([, value]) => value) : [];
  }
}

export const mayBeSame = (a: string | undefined, b: string | undefined): boolean =>
  a === undefined || b === undefined || a === b;
