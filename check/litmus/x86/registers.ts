import { type Register } from '../bits.ts';

const SIZES = [8, 4, 2, 1];

/** Each register's names, in the order of `SIZES`, and then that of its second byte. */
const FAMILIES = [
  ...[...'abcd'].map((letter) => [`r${letter}x`, `e${letter}x`, `${letter}x`, `${letter}l`, `${letter}h`]),
  ...['si', 'di', 'bp', 'sp'].map((name) => [`r${name}`, `e${name}`, name, `${name}l`]),
  ...[8, 9, 10, 11, 12, 13, 14, 15].map((number) => ['', 'd', 'w', 'b'].map((suffix) => `r${number}${suffix}`)),
];

const REGISTERS = new Map(
  FAMILIES.flatMap((names) =>
    names.map((name, index): [string, Register] => [
      name,
      { whole: names[0], bytes: SIZES[index] ?? 1, offset: Number(index === SIZES.length) },
    ]),
  ),
);

/** A register of the architecture, in any letter case, with or without `%`. */
export const registerNamed = (name: string): Register | undefined => REGISTERS.get(name.replace('%', '').toLowerCase());

export const accumulator = (bytes: number): Register => ({ whole: 'rax', offset: 0, bytes });
