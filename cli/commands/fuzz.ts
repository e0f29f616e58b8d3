import { availableParallelism } from 'node:os';
import { type Campaign, Fuzzer, sumTallies, type Tally } from '../../check/fuzz/campaign.ts';
import { campaignOf, fuzzResult } from '../../check/fuzz/fuzz.ts';
import { DEFAULT_RUNS } from '../../check/limits.ts';
import { withSavedFile } from '../checking/findings.ts';
import { presentCampaigns } from '../checking/present-campaigns.ts';
import { variantsOf } from '../checking/variants.ts';
import type { Exit } from '../exit.ts';
import type { Batch } from '../jobs/fuzz.ts';
import type { SharedOptions } from '../options.ts';
import { loadPlugins } from '../plugins/index.ts';
import { runJobs } from '../pool.ts';
import { startProgress } from '../progress.ts';
import { defaultFolder, reserveFolder } from '../sweeping/store.ts';

const BATCH_CASES = 100;
/** Batches go out in waves, so that a long campaign stops soon after a failure. */
const BATCHES_PER_WAVE = 30;
/** With no more cases than this in all, starting threads costs more than they save. */
const CASES_WORTH_THREADS = 600;

export async function main(_: string[], options: SharedOptions): Promise<Exit> {
  const { runs = DEFAULT_RUNS, seed, shard } = options;
  const plugins = await loadPlugins(options.plugin);
  const { catalog } = plugins;
  const campaigns = variantsOf(options, catalog, { kernel: true, parameters: {} }).map((variant) =>
    campaignOf({ ...variant, seed }, catalog),
  );
  const out = options.out ?? (shard && defaultFolder('fuzz'));
  const folder = out && reserveFolder(out, shard);

  const { index, count: stride } = shard ?? { index: 1, count: 1 };
  const cases = Math.max(0, Math.ceil((runs - index + 1) / stride));
  const jobs = options.jobs ?? (cases * campaigns.length > CASES_WORTH_THREADS ? availableParallelism() : 1);
  const tallies = new Map<Campaign, Tally>(
    campaigns.map((campaign) => [campaign, new Fuzzer(campaign, catalog).run([])]),
  );
  const progress = startProgress('cases', cases * campaigns.length);
  try {
    const wave = BATCH_CASES * BATCHES_PER_WAVE * jobs;
    for (let start = 0; start < cases; start += wave) {
      const batches: Batch[] = [];
      for (const [campaign, { failedCase }] of tallies) {
        for (let done = start; failedCase === undefined && done < Math.min(cases, start + wave); done += BATCH_CASES) {
          batches.push({
            campaign,
            first: index - 1 + done * stride,
            stride,
            count: Math.min(BATCH_CASES, cases - done),
          });
        }
      }
      const onResult = (_: unknown, batch: number): void => progress.advance(batches[batch].count);
      const outputs = await runJobs<Tally>('fuzz', batches, { plugins, jobs, onResult });
      for (const [batch, { campaign }] of batches.entries())
        tallies.set(campaign, sumTallies([tallies.get(campaign) as Tally, outputs[batch]]));
    }
  } finally {
    progress.stop();
  }

  const results = [...tallies].map(([campaign, tally]) =>
    withSavedFile(fuzzResult(campaign, tally, catalog), { ...options, out: folder }),
  );
  return presentCampaigns({ runs, shard: shard ?? null, results }, options.format, folder);
}
