import { wholeNumber } from '../../support/numbers.ts';
import { MAX_FUZZ_SECONDS } from '../limits.ts';

/** How much to fuzz. */
export interface ExtentOptions {
  /** How many cases of the kernel (200 by default), or schedules of a scenario (1,000 by default). */
  readonly runs?: number;
  /** Goes on until this time is up, or until `runs` if that is given too. */
  readonly seconds?: number;
  /** 1 by default. */
  readonly seed?: number;
}

export const EXTENT_KEYS = ['runs', 'seconds', 'seed'];

const MOST_RUNS = 1e9;

export const seedOf = ({ seed = 1 }: ExtentOptions): number =>
  wholeNumber('The seed', seed, { min: 0, max: 2 ** 32 - 1 });

/** Checks the options. The time starts now. */
export function extentOf({ runs, seconds }: ExtentOptions, usualRuns: number): { runs: number; deadline: number } {
  const isTimed = seconds !== undefined;
  const duration = isTimed ? wholeNumber('The seconds', seconds, { min: 1, max: MAX_FUZZ_SECONDS }) : Infinity;
  return {
    runs: wholeNumber('The runs', runs ?? (isTimed ? MOST_RUNS : usualRuns), { min: 1, max: MOST_RUNS }),
    deadline: Date.now() + 1000 * duration,
  };
}
