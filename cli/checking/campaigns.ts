import isEqual from 'fast-deep-equal';
import * as z from 'zod';
import { campaignIn, sumTallies, type Tally } from '../../check/fuzz/campaign.ts';
import { warningsOf } from '../../check/fuzz/coverage.ts';
import { type FuzzResult, scopeOfCampaign } from '../../check/fuzz/fuzz.ts';
import { commonProvenance, mergedWarnings, type Provenance } from '../../experiments/provenance.ts';
import { checked } from '../../experiments/schema/fields.ts';
import { provenanceFields } from '../../experiments/schema/results.ts';
import { completeShards, type Shard } from '../../experiments/shard.ts';
import { InputError } from '../../support/errors.ts';
import { isRecord } from '../../support/plain-data.ts';
import { withWarnings } from '../output.ts';
import { campaignFacts, counterexampleSchema } from './saved.ts';

export interface SavedResult extends FuzzResult {
  /** Where its counterexample was saved. */
  readonly file?: string;
  /** In a shard: each of its batches, so that a merge can stop at the first failure, as one plain campaign does. */
  readonly batches?: readonly Tally[];
}

/** The document that `fuzz` prints and saves. */
export interface Campaigns extends Provenance {
  /** The cases asked for, in all shards together. */
  readonly runs: number;
  /** With `--seconds`. Then `runs` is the most cases that any campaign got through. */
  readonly seconds?: number;
  readonly shard: Shard | null;
  /** Those that hold for the whole command. Each result repeats them before its own, which a merge works out anew. */
  readonly warnings?: readonly string[];
  readonly results: readonly SavedResult[];
}

const counts = z.record(z.string(), z.int());
const tally = {
  cases: z.int(),
  schedules: z.int().optional(),
  coverage: z.object({
    syscalls: z.record(z.string(), counts),
    paths: counts,
    overlaps: counts.optional(),
    blocks: counts.optional(),
  }),
  failedCase: z.int().optional(),
  unguarded: z.array(z.string()).optional(),
};
const schema: z.ZodType<Campaigns> = z.object({
  formatVersion: z.literal(1),
  ...provenanceFields,
  runs: z.int(),
  shard: z.object({ index: z.int().min(1), count: z.int().min(1).max(1e6) }).nullable(),
  warnings: z.array(z.string()).optional(),
  results: z
    .array(
      z.object({
        ...campaignFacts,
        cores: z.int().nullable(),
        seed: z.int(),
        verdict: z.enum(['pass', 'violation', 'incomplete']),
        ...tally,
        batches: z.array(z.object(tally)).optional(),
        counterexample: counterexampleSchema.optional(),
        report: z.string(),
        scope: z.string().default(''),
        file: z.string().optional(),
      }),
    )
    .min(1),
});

export const isCampaigns = (document: unknown): boolean =>
  isRecord(document) && 'runs' in document && 'results' in document;

/** Puts the shards of one `fuzz` command together. Of several failures, the one in the earliest case is kept. */
export function mergeCampaigns(saved: readonly { source: string; document: unknown }[]): Campaigns {
  const parts = saved.map(({ source, document }) => ({ source, ...checked(schema, document, source) }));
  const identity = ({ runs, results }: Campaigns): unknown => [
    runs,
    results.map((result) => [campaignIn(result), Object.keys(result.coverage.syscalls)]),
  ];
  const other = parts.find((part) => !isEqual(identity(part), identity(parts[0])));
  if (other) throw new InputError(`${other.source} and ${parts[0].source} come from different fuzz commands.`);
  const provenance = commonProvenance(parts);
  const shards = completeShards(parts.map((part) => ({ ...part, shard: part.shard ?? { index: 1, count: 1 } })));
  const warnings = mergedWarnings(parts);

  const results = parts[0].results.map((_, index): SavedResult => {
    const slices = shards.map((shard) => shard.results[index]);
    const failures = slices.filter(({ verdict }) => verdict !== 'pass');
    failures.sort((a, b) => (a.failedCase ?? 0) - (b.failedCase ?? 0));
    const { batches: _batches, ...first } = failures.at(0) ?? slices[0];
    const { failure: _failure, ...total } = sumTallies(talliesOf(slices));
    const merged = {
      ...first,
      ...total,
      ...scopeOfCampaign(first, total),
      ...(failures.length === 0 && warningsOf(total)),
    };
    return withWarnings(merged, warnings);
  });
  return { ...provenance, runs: parts[0].runs, shard: null, ...(warnings.length > 0 && { warnings }), results };
}

/** Batches were dealt out in turn, so they are gathered in turn. A shard that was saved without them counts whole. */
function talliesOf(slices: readonly SavedResult[]): Tally[] {
  if (!slices.every(({ batches }) => batches))
    return slices.map(({ cases, schedules, coverage, unguarded }) => ({ cases, schedules, coverage, unguarded }));
  const rounds = Math.max(...slices.map(({ batches = [] }) => batches.length));
  return Array.from({ length: rounds }, (_, round) => slices.flatMap(({ batches }) => batches?.[round] ?? [])).flat();
}
