import type { FieldSpecs } from '../../machine/struct.ts';

/** An object's fields by name, but for `lock`. An array is an array, and its items are also `name[0]` and so on. */
export type FieldValues<Specs> = {
  [Key in keyof Specs]: Specs[Key] extends { length: number } ? number[] : number;
} & {
  [Key in keyof Specs & string as Specs[Key] extends { length: number } ? `${Key}[${number}]` : never]: number;
};

type Words = Record<string, number>;

/** A property that stands for one of the words. */
const viewOfWord = (words: Words, name: string): PropertyDescriptor => ({
  enumerable: true,
  get: () => words[name],
  set(value: number) {
    words[name] = value;
  },
});

/** Its length is fixed, as in the kernel, so `push` and `shift` throw. */
function viewOfArray(words: Words, name: string, length: number): number[] {
  const items: number[] = [];
  for (let index = 0; index < length; index++)
    Object.defineProperty(items, index, viewOfWord(words, `${name}[${index}]`));
  return Object.preventExtensions(items);
}

/** A view of an object's words, through which they can be changed. */
export function fieldValues<Specs extends FieldSpecs>(specs: Specs, words: Words): FieldValues<Specs> {
  if (!Object.values(specs).some((spec) => 'element' in spec)) return words as FieldValues<Specs>;
  const view = {};
  for (const name of Object.keys(words)) Object.defineProperty(view, name, viewOfWord(words, name));
  for (const [name, spec] of Object.entries(specs)) {
    if (!('element' in spec)) continue;
    const items = viewOfArray(words, name, spec.length);
    function assign(values: readonly number[]): void {
      if (values.length !== items.length)
        throw new RangeError(`${name} has ${items.length} items, and not ${values.length}`);
      Object.assign(items, [...values]);
    }
    Object.defineProperty(view, name, { get: () => items, set: assign });
  }
  return Object.preventExtensions(view) as FieldValues<Specs>;
}
