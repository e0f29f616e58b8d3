import { type Campaign, Fuzzer, type Tally } from '../../check/fuzz/campaign.ts';
import type { Counterexample } from '../../check/counterexample/counterexample.ts';
import type { Job } from '../job.ts';

/** `count` cases of a campaign, from number `first` on. */
export interface Batch {
  readonly campaign: Campaign;
  readonly first: number;
  readonly count: number;
}

export interface BatchResult extends Omit<Tally, 'failure'> {
  readonly counterexample?: Counterexample;
}

const fuzzers = new Map<string, Fuzzer>();

export const job: Job<Batch, BatchResult> = ({ campaign, first, count }, { catalog }) => {
  const name = JSON.stringify(campaign);
  const fuzzer = fuzzers.get(name) ?? new Fuzzer(campaign, catalog);
  fuzzers.set(name, fuzzer);
  const { failure, ...tally } = fuzzer.run(Array.from({ length: count }, (_, index) => first + index));
  return failure ? { ...tally, counterexample: fuzzer.explain(tally.failedCase as number, failure) } : tally;
};
