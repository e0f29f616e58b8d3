import { sum } from 'simple-statistics';
import { symmetry } from '../../machine/presets/symmetry.ts';

// Closed-form models, which owe nothing to the engine.

export interface MarkovLock {
  /** Cycles between a release and the same core's next attempt. */
  readonly think: number;
  readonly critical: number;
  /** Cycles for the directory to answer one waiter. */
  readonly response: number;
}

/**
 * Boyd-Wickizer et al.'s model of a ticket lock: a birth-death chain over k, the cores that hold it or wait for it. On
 * average half of them are answered before the next holder is. The speed-up is the mean number of the other cores.
 */
export function markovSpeedUp(cores: number, { think, critical, response }: MarkovLock): number {
  // Logarithms, because the products overflow.
  const logWeights = [0];
  for (let k = 1; k <= cores; k++) {
    const arrivalRate = (cores - k + 1) / think;
    const serviceTime = critical + (response * k) / 2;
    logWeights.push(logWeights[k - 1] + Math.log(arrivalRate * serviceTime));
  }
  const largest = Math.max(...logWeights);
  const weights = logWeights.map((logWeight) => Math.exp(logWeight - largest));
  return cores - sum(weights.map((weight, k) => weight * k)) / sum(weights);
}

/** Anderson's benchmark. He gives the ratio of the two times; their size is our choice. */
export const ANDERSON_LOOP = { critical: 100, think: 500, distribution: 'uniform', lines: 2 };

export const SYMMETRY_CYCLES_PER_MICROSECOND = symmetry.gigahertz * 1000;

/** Elapsed cycles per iteration of that benchmark if locking were free: bound by the lock, or else by the cores. */
export function idealIteration(cores: number): number {
  const { critical, think, lines } = ANDERSON_LOOP;
  const { l1, interconnect } = symmetry;
  // Where another core wrote a line last, the load misses and so does the store.
  const misses = cores > 1 ? 2 * (interconnect.transfer + interconnect.jitter / 2) : 0;
  const held = critical + lines * (l1.load + l1.store + misses);
  return Math.max(held, (held + think) / cores);
}
