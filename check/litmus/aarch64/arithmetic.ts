import { signed, unsigned } from '../bits.ts';

/** Negative, zero, carry and overflow. */
export interface Flags {
  readonly n: boolean;
  readonly z: boolean;
  readonly c: boolean;
  readonly v: boolean;
}

type Operation = (first: bigint, second: bigint, bytes: number) => bigint;

export const OPERATIONS: Record<string, Operation> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  and: (a, b) => a & b,
  orr: (a, b) => a | b,
  eor: (a, b) => a ^ b,
  bic: (a, b) => a & ~b,
  mul: (a, b) => a * b,
  lsl: (a, b, bytes) => a << (b % BigInt(8 * bytes)),
  lsr: (a, b, bytes) => a >> (b % BigInt(8 * bytes)),
  asr: (a, b, bytes) => signed(a, bytes) >> (b % BigInt(8 * bytes)),
};

/** What `SWP`, and `LDADD` and its kin, make of the old value and their operand. */
export const ATOMIC_OPERATIONS: Record<string, Operation> = {
  swp: (_old, b) => b,
  add: OPERATIONS.add,
  clr: OPERATIONS.bic,
  set: OPERATIONS.orr,
  eor: OPERATIONS.eor,
  smax: (a, b, bytes) => (signed(a, bytes) > signed(b, bytes) ? a : b),
  smin: (a, b, bytes) => (signed(a, bytes) < signed(b, bytes) ? a : b),
  umax: (a, b) => (a > b ? a : b),
  umin: (a, b) => (a < b ? a : b),
};

export function flagsAfter(operation: string, first: bigint, second: bigint, bytes: number): Flags {
  const exact = OPERATIONS[operation](first, second, bytes);
  const result = signed(exact, bytes);
  const c = operation === 'sub' ? exact >= 0n : exact !== unsigned(exact, bytes);
  const v = result !== OPERATIONS[operation](signed(first, bytes), signed(second, bytes), bytes);
  return { n: result < 0n, z: result === 0n, c, v };
}

/** Each condition, its opposite, and the test. */
const PAIRS: [holds: string, fails: string, test: (flags: Flags) => boolean][] = [
  ['eq', 'ne', ({ z }) => z],
  ['cs', 'cc', ({ c }) => c],
  ['hs', 'lo', ({ c }) => c],
  ['mi', 'pl', ({ n }) => n],
  ['vs', 'vc', ({ v }) => v],
  ['hi', 'ls', ({ c, z }) => c && !z],
  ['ge', 'lt', ({ n, v }) => n === v],
  ['gt', 'le', ({ n, v, z }) => n === v && !z],
];

export const CONDITIONS = new Map<string, (flags: Flags) => boolean>();
for (const [holds, fails, test] of PAIRS) {
  CONDITIONS.set(holds, test);
  CONDITIONS.set(fails, (flags) => !test(flags));
}

export const conditionHolds = (condition: string, flags: Flags): boolean => CONDITIONS.get(condition)?.(flags) ?? false;
