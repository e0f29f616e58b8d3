import { signed, unsigned } from '../bits.ts';

export interface Flags {
  readonly zero: boolean;
  readonly sign: boolean;
  readonly carry: boolean;
  readonly overflow: boolean;
}

export type FlagTest = (flags: Flags) => boolean;

export const CLEAR_FLAGS: Flags = { zero: false, sign: false, carry: false, overflow: false };

/** The names of a condition, those of its opposite, and the test. `lt` and `gt` are herd's. */
const CONDITIONS: [string, string, FlagTest][] = [
  ['e z', 'ne nz', ({ zero }) => zero],
  ['s', 'ns', ({ sign }) => sign],
  ['o', 'no', ({ overflow }) => overflow],
  ['b c nae', 'nb nc ae', ({ carry }) => carry],
  ['be na', 'nbe a', ({ carry, zero }) => carry || zero],
  ['l lt nge', 'nl ge', ({ sign, overflow }) => sign !== overflow],
  ['le ng', 'nle g gt', ({ sign, overflow, zero }) => zero || sign !== overflow],
];

/** By the suffix of Jcc, SETcc or CMOVcc. */
export const FLAG_TESTS = new Map<string, FlagTest>();
for (const [names, opposites, test] of CONDITIONS) {
  for (const name of names.split(' ')) FLAG_TESTS.set(name, test);
  for (const name of opposites.split(' ')) FLAG_TESTS.set(name, (flags) => !test(flags));
}

const add = (a: bigint, b: bigint): bigint => a + b;
const subtract = (a: bigint, b: bigint): bigint => a - b;
const and = (a: bigint, b: bigint): bigint => a & b;

/** On whole numbers with no bound. A result out of the unsigned range is a carry, and out of the signed an overflow. */
const OPERATIONS = {
  add,
  xadd: add,
  sub: subtract,
  cmp: subtract,
  and,
  test: and,
  or: (a: bigint, b: bigint) => a | b,
  xor: (a: bigint, b: bigint) => a ^ b,
  inc: (a: bigint) => a + 1n,
  dec: (a: bigint) => a - 1n,
  neg: (a: bigint) => -a,
  not: (a: bigint) => ~a,
};

export type Operation = keyof typeof OPERATIONS;

export const calculate = (operation: Operation, a: bigint, b: bigint, bytes: number): bigint =>
  unsigned(OPERATIONS[operation](a, b), bytes);

export function flagsAfter(operation: Operation, a: bigint, b: bigint, bytes: number, before: Flags): Flags {
  if (operation === 'not') return before;
  const plain = OPERATIONS[operation](unsigned(a, bytes), unsigned(b, bytes));
  const withSign = OPERATIONS[operation](signed(a, bytes), signed(b, bytes));
  return {
    zero: unsigned(plain, bytes) === 0n,
    sign: signed(plain, bytes) < 0n,
    carry: operation === 'inc' || operation === 'dec' ? before.carry : plain !== unsigned(plain, bytes),
    overflow: withSign !== signed(withSign, bytes),
  };
}
