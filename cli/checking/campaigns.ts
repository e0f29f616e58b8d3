import isEqual from 'fast-deep-equal';
import * as z from 'zod';
import { type Campaign, sumTallies } from '../../check/fuzz/campaign.ts';
import { type FuzzResult, scopeOfCampaign } from '../../check/fuzz/fuzz.ts';
import { checked } from '../../experiments/schema/fields.ts';
import { completeShards, type Shard } from '../../experiments/shard.ts';
import { InputError } from '../../machine/errors.ts';
import { isRecord } from '../../machine/plain-data.ts';
import { campaignFacts, counterexampleSchema } from './saved.ts';

/** The document that `fuzz` prints and saves. */
export interface Campaigns {
  /** The cases asked for, in all shards together. */
  readonly runs: number;
  readonly shard: Shard | null;
  readonly results: readonly (FuzzResult & { readonly file?: string })[];
}

const counts = z.record(z.string(), z.int());
const schema: z.ZodType<Campaigns> = z.object({
  formatVersion: z.literal(1),
  runs: z.int(),
  shard: z.object({ index: z.int().min(1), count: z.int().min(1).max(1e6) }).nullable(),
  results: z
    .array(
      z.object({
        ...campaignFacts,
        cores: z.int().nullable(),
        seed: z.int(),
        verdict: z.enum(['pass', 'violation']),
        cases: z.int(),
        coverage: z.object({ syscalls: z.record(z.string(), counts), paths: counts }),
        failedCase: z.int().optional(),
        counterexample: counterexampleSchema.optional(),
        report: z.string(),
        scope: z.string().default(''),
        unguarded: z.array(z.string()).optional(),
        file: z.string().optional(),
      }),
    )
    .min(1),
});

export const isCampaigns = (document: unknown): boolean =>
  isRecord(document) && 'runs' in document && 'results' in document;

const campaignIn = ({ strategy, lock, params, memory, cores, seed }: FuzzResult): Campaign => ({
  strategy,
  lock,
  params,
  memory,
  cores,
  seed,
});

/** Puts the shards of one `fuzz` command together. Of several failures, the one in the earliest case is kept. */
export function mergeCampaigns(saved: readonly { source: string; document: unknown }[]): Campaigns {
  const parts = saved.map(({ source, document }) => ({ source, ...checked(schema, document, source) }));
  const identity = ({ runs, results }: Campaigns): unknown => [
    runs,
    results.map((result) => [campaignIn(result), Object.keys(result.coverage.syscalls)]),
  ];
  const stranger = parts.find((part) => !isEqual(identity(part), identity(parts[0])));
  if (stranger) throw new InputError(`${stranger.source} and ${parts[0].source} come from different fuzz commands.`);
  const shards = completeShards(parts.map((part) => ({ ...part, shard: part.shard ?? { index: 1, count: 1 } })));

  const results = parts[0].results.map((first, index) => {
    const slices = shards.map((shard) => shard.results[index]);
    const [failed] = slices
      .filter(({ counterexample }) => counterexample)
      .sort((a, b) => (a.failedCase ?? 0) - (b.failedCase ?? 0));
    const total = sumTallies(slices.map(({ cases, coverage, unguarded }) => ({ cases, coverage, unguarded })));
    return { ...(failed ?? first), ...total, ...scopeOfCampaign(first, total) };
  });
  return { runs: parts[0].runs, shard: null, results };
}
