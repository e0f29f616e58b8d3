import { type Batch, type BatchResult, sumTallies } from './campaign.ts';
import type { Campaign } from './case-source.ts';
import type { Coverage } from './coverage.ts';
import { type FuzzResult, fuzzResult } from './fuzz.ts';

/** Short campaigns are cut finely, so that their shards are even. Long ones must not have too many pieces. */
const USUAL_BATCHES = 256;
const USUAL_CASES = 100;
const MOST_BATCHES = 20_000;

/** A campaign's cases in batches. These depend on nothing but their number, so any thread or shard can take any. */
export function batchesOf(runs: number, usualCases = USUAL_CASES): Batch[] {
  const size = Math.ceil(Math.max(Math.min(usualCases, runs / USUAL_BATCHES), runs / MOST_BATCHES));
  return Array.from({ length: Math.ceil(runs / size) }, (_, index) => ({
    first: index * size,
    count: Math.min(size, runs - index * size),
  }));
}

/** Gathers the results of one campaign's batches, which come in any order. A campaign ends at its first failure. */
export class BatchCollector {
  private readonly results: BatchResult[] = [];
  /** How many batches count: all, or those up to the first that has failed so far. */
  private needed: number;
  private finished = 0;

  constructor(
    readonly campaign: Campaign,
    batches: number,
    private readonly noCoverage: Coverage,
  ) {
    this.needed = batches;
  }

  get isComplete(): boolean {
    return this.finished >= this.needed;
  }

  /** Ends the campaign with the batches that have finished without a gap, or at a failure that lies beyond one. */
  endEarly(): void {
    if (this.results[this.needed - 1]?.failedCase === undefined) this.needed = this.finished;
    this.finished = this.needed;
  }

  needs(index: number): boolean {
    return index < this.needed;
  }

  add(index: number, result: BatchResult): void {
    this.results[index] = result;
    if (result.failedCase !== undefined) this.needed = Math.min(this.needed, index + 1);
    while (this.finished < this.needed && this.results[this.finished]) this.finished++;
  }

  get counted(): BatchResult[] {
    return this.results.slice(0, this.needed).filter(Boolean);
  }

  get result(): FuzzResult {
    const tally = sumTallies([{ cases: 0, coverage: this.noCoverage }, ...this.counted]);
    return fuzzResult(this.campaign, { ...tally, counterexample: this.counted.at(-1)?.counterexample });
  }
}
