import { type Batch, type BatchResult, Fuzzer } from '../../check/fuzz/campaign.ts';
import type { Campaign } from '../../check/fuzz/case-source.ts';
import type { Job } from '../job.ts';

const fuzzers = new Map<string, Fuzzer>();

export const job: Job<Batch & { readonly campaign: Campaign }, BatchResult> = ({ campaign, ...batch }, { catalog }) => {
  const name = JSON.stringify(campaign);
  const fuzzer = fuzzers.get(name) ?? new Fuzzer(campaign, catalog);
  fuzzers.set(name, fuzzer);
  return fuzzer.runBatch(batch);
};
