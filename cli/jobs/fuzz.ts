import { type Campaign, Fuzzer, type Tally } from '../../check/fuzz/campaign.ts';
import type { Job } from '../job.ts';

/** `count` cases of a campaign, `stride` apart. */
export interface Batch {
  readonly campaign: Campaign;
  readonly first: number;
  readonly stride: number;
  readonly count: number;
}

export const job: Job<Batch, Tally> = ({ campaign, first, stride, count }, { catalog }) =>
  new Fuzzer(campaign, catalog).run(Array.from({ length: count }, (_, index) => first + index * stride));
