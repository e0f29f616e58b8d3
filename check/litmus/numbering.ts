/** Gives each distinct value a number, from 0, so that one word of the explorer's state can stand for it. */
export class Numbering<Value> {
  private readonly values: Value[] = [];
  private readonly numbers = new Map<string, number>();

  constructor(private readonly keyOf: (value: Value) => string) {}

  number(value: Value): number {
    const key = this.keyOf(value);
    if (!this.numbers.has(key)) {
      this.numbers.set(key, this.values.length);
      this.values.push(value);
    }
    return this.numbers.get(key) as number;
  }

  value(number: number): Value {
    return this.values[number];
  }
}
