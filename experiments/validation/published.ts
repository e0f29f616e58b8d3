// Measurements of real machines. The charts draw them, and `biglock validate` compares with them.

export type Curve = readonly (readonly [cores: number, value: number])[];

export interface Source {
  readonly name: string;
  /** How the figure was taken from the source. */
  readonly grade: 'primary source' | 'read from a graph' | 'second-hand summary';
}

export const SOURCES = {
  sel4bench: { name: 'sel4bench', grade: 'primary source' },
  lockhammer: { name: 'lockhammer', grade: 'primary source' },
  downs: { name: 'Travis Downs', grade: 'primary source' },
  stmx: { name: 'stmx', grade: 'primary source' },
  safetyfast: { name: 'safetyfast', grade: 'primary source' },
  lockless: { name: 'LocklessTransactions', grade: 'primary source' },
  peters: { name: 'Peters et al.', grade: 'second-hand summary' },
  boydWickizer: { name: 'Boyd-Wickizer et al.', grade: 'read from a graph' },
  anderson: { name: 'Anderson', grade: 'read from a graph' },
  mellorCrummey: { name: 'Mellor-Crummey and Scott', grade: 'second-hand summary' },
} as const satisfies Record<string, Source>;

export const cite = ({ name, grade }: Source): string => `${name} (${grade})`;

/** Cycles for a call and its reply on one core: the uniprocessor build, the SMP build, and that with 10 words. */
export const ROUND_TRIPS = {
  haswell: { none: 504 + 375, bkl: 586 + 430, tenWords: 877 + 741 },
  skylake: { none: 560 + 414, bkl: 624 + 473, tenWords: 928 + 788 },
  sabre: { none: 368 + 353, bkl: 462 + 508, tenWords: 1222 + 1181 },
};

/** Cycles for one way through the kernel on one Haswell core: the uniprocessor build, and the SMP build. */
export const ONE_WAY_PATHS = [
  { what: 'signal, no switch', path: 'signal', spaces: 'shared', none: 224, bkl: 266 },
  { what: 'signal and switch', path: 'wake', spaces: 'shared', none: 575, bkl: 653 },
  { what: 'yield', path: 'yield', spaces: 'shared', none: 466, bkl: 530 },
  { what: 'yield, two spaces', path: 'yield', spaces: 'separate', none: 628, bkl: 714 },
  { what: 'interrupt', path: 'irq', spaces: 'shared', none: 1164, bkl: 1427 },
  { what: 'interrupt, two spaces', path: 'irq', spaces: 'separate', none: 1439, bkl: 1663 },
];

/** In the IPC benchmark all threads share an address space, and the endpoints come from one slab. */
export const AS_SEL4BENCH = { spaces: 'shared', layout: 'packed' };

/** Round trips per second under the big lock, with a constant delay before each syscall. */
// prettier-ignore
export const IPC_THROUGHPUTS: readonly { machine: string; delay: number; curve: Curve }[] = [
  { machine: 'haswell', delay: 500, curve: [[1, 1_664_130], [4, 2_679_455]] },
  { machine: 'haswell', delay: 32_000, curve: [[1, 52_760], [4, 208_670]] },
  { machine: 'skylake', delay: 500, curve: [[1, 1_522_395]] },
  { machine: 'skylake', delay: 32_000, curve: [[1, 52_750]] },
  { machine: 'sabre', delay: 500, curve: [[1, 422_840], [4, 911_215]] },
  { machine: 'sabre', delay: 32_000, curve: [[1, 15_240], [4, 60_820]] },
];

/** What locking adds to a round trip on one core, in percent: the middle of each published range. */
export const LOCKING_COSTS = {
  haswell: { bkl: (3 + 10) / 2, fine: (20 + 30) / 2 },
  sabre: { bkl: (20 + 23) / 2, fine: (60 + 70) / 2 },
};

/** The ticket lock's speed-up: at its peak, on one core more, and on 48. The think time gives the published share. */
// prettier-ignore
export const COLLAPSES: readonly { share: string; critical: number; think: number; curve: Curve }[] = [
  { share: '3.2%', critical: 400, think: 12_100, curve: [[9, 8], [10, 4], [48, 0.5]] },
  { share: '2%', critical: 400, think: 19_600, curve: [[12, 11.5], [13, 5], [48, 1]] },
  { share: '2%', critical: 25_600, think: 1_254_400, curve: [[48, 47.5]] },
];

/** Acquisitions per millisecond under full contention. */
// prettier-ignore
export const CONTENDED_RATES: Record<string, Curve> = {
  ticket: [[2, 1510], [6, 790], [12, 450], [24, 220], [48, 110]],
  'ticket-proportional': [[6, 950], [48, 950]],
  mcs: [[6, 1400], [48, 1400]],
  clh: [[6, 1550], [48, 1550]],
  k42: [[6, 910], [48, 910]],
};

/** What that benchmark did while holding the lock is not known. We take it to have written one line. */
export const FULL_CONTENTION = { critical: 0, think: 0, lines: 1 };

/** Exim's messages per second. The ticket lock's middle point is its peak. */
// prettier-ignore
export const EXIM: Record<string, Curve> = {
  ticket: [[1, 450], [38, 8250], [48, 2500]],
  mcs: [[48, 9500]],
};

/** Overhead over an ideal lock, in microseconds per iteration. */
// prettier-ignore
export const ANDERSON_OVERHEADS: Record<string, Curve> = {
  ttas: [[1, 0.5], [5, 1.6], [9, 7.6], [13, 17.7]],
  'static-release': [[1, 0.5], [5, 4.8], [9, 5.5], [13, 5.4], [18, 7]],
  'static-reference': [[1, 0.5], [5, 4.2], [9, 4.6], [13, 4.8], [18, 6.5]],
  'backoff-release': [[1, 0.5], [5, 2.1], [9, 5], [13, 6], [18, 8.5]],
  'backoff-reference': [[1, 0.5], [5, 2.1], [9, 4.2], [13, 5], [18, 7]],
  array: [[1, 3.6], [5, 3.6], [9, 2.5], [13, 2.6], [18, 2.5]],
};

/** Microseconds for one uncontended acquire and release on the Symmetry. */
export const UNCONTENDED = { tas: 7, mcs: 9.2, array: 10.6 };

/** Nanoseconds for each acquisition on one socket of a 24-core Xeon, by threads, with 200 ns inside the lock and 1,000 outside. */
// prettier-ignore
export const LOCKHAMMER: Record<string, Curve> = {
  tas: [[8, 361.8], [48, 1234.5]],
  ticket: [[8, 358.9], [48, 830.5]],
  qspinlock: [[8, 306.6], [48, 327]],
};

/** Nanoseconds for each increment of a counter under a lock on Graviton 2, with nothing in between. */
// prettier-ignore
export const DOWNS: Record<string, Curve> = {
  ttas: [[1, 13.9], [4, 82.4], [16, 198.1]],
  ticket: [[1, 12.2], [4, 170.4], [16, 427.6]],
};

/** Cycles for an empty transaction on an i7-4770. */
export const EMPTY_TRANSACTION = 38.5;

/** The percentage of transactions that commit there, by their length in microseconds. A range stands as its middle. */
// prettier-ignore
export const LONG_TRANSACTIONS = [[100, 95], [500, (25 + 40) / 2], [1000, (10 + 25) / 2]];

/** Nanoseconds for each increment of a random bin by eight threads, by the number of bins. The processor is not named. */
// prettier-ignore
export const BINS = [[1, 91], [256, 30], [16_384, 10]];

/** Millions of critical sections a second under elision with no retry. What a section did is our inference. */
// prettier-ignore
export const ELISION_WITHOUT_RETRY: Curve = [[1, 35], [2, 66], [3, 17], [4, 4.8], [8, 2.5]];
