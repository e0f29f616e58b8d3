import { basename, dirname } from 'node:path';
import { merge } from '../../experiments/merge.ts';
import { parseResults } from '../../experiments/schema/results.ts';
import { isCampaigns, mergeCampaigns } from '../checking/campaigns.ts';
import { presentCampaigns } from '../checking/present-campaigns.ts';
import type { Exit } from '../exit.ts';
import { gather } from '../sweeping/gather.ts';
import type { SweepOptions } from '../sweeping/perform.ts';
import { present } from '../sweeping/present.ts';
import { defaultFolder, RESULTS, save } from '../sweeping/store.ts';

export async function main(paths: string[], options: Pick<SweepOptions, 'format' | 'out' | 'svg'>): Promise<Exit> {
  const saved = gather(paths);
  if (isCampaigns(saved[0].document)) return presentCampaigns(mergeCampaigns(saved), options.format, options.out);
  const parts = saved.map(({ source, document }) => ({ source, results: parseResults(document, source) }));
  const results = merge(parts);
  const [{ source, results: first }] = parts;
  const isInPlace = !first.shard && basename(source) === RESULTS;
  const folder = options.out ?? (isInPlace ? dirname(source) : defaultFolder(results.experiment.name));
  await save(results, folder, options);
  return present(results, folder, { ...options, chart: true });
}
