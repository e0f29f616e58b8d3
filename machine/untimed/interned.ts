import type { State } from './state.ts';

/**
 * An immutable value for each core, as part of the machine's state. The state holds only words, so each distinct value
 * gets a number, and the state holds that. Two values are the same if they have the same `name`.
 */
export class Interned<Value extends { readonly name: string }> {
  private readonly values: Value[];
  private readonly ids: Map<string, number>;
  /** For each value: what it has become, by the key of the change. */
  private readonly changes: Map<number | string, number>[] = [];
  private readonly first: number;

  /** `holds` is `ids` if the values mention addresses, so that symmetry reduction must look inside them. */
  constructor(
    private readonly state: State,
    cores: number,
    initial: Value,
    holds: 'numbers' | 'ids' = 'ids',
  ) {
    this.values = [initial];
    this.ids = new Map([[initial.name, 0]]);
    this.first = state.reserve(cores, { perCore: true, holds });
  }

  idOf(core: number): number {
    return this.state.words[this.first + core];
  }

  of(core: number): Value {
    return this.values[this.idOf(core)];
  }

  set(core: number, value: Value): void {
    if (value !== this.of(core)) this.state.set(this.first + core, this.intern(value));
  }

  /** Like `set`, but works each change out only once. `key` must say all that `change` depends on. */
  update(core: number, key: number | string, change: (value: Value) => Value): void {
    const before = this.idOf(core);
    this.changes[before] ??= new Map();
    const known = this.changes[before];
    let after = known.get(key);
    if (after === undefined) {
      after = this.intern(change(this.values[before]));
      known.set(key, after);
    }
    this.state.set(this.first + core, after);
  }

  private intern(value: Value): number {
    const { name } = value;
    if (!this.ids.has(name)) {
      this.ids.set(name, this.values.length);
      this.values.push(value);
    }
    return this.ids.get(name) as number;
  }
}
