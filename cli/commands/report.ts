import { basename, dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { merge } from '../../experiments/merge.ts';
import { parseResults } from '../../experiments/schema/results.ts';
import { addChartOptions, type ChartOptions } from '../chart-options.ts';
import { isCampaigns, mergeCampaigns } from '../checking/campaigns.ts';
import { reportsOf } from '../checking/findings.ts';
import { presentCampaigns } from '../checking/present-campaigns.ts';
import type { Exit } from '../exit.ts';
import { describeUsage } from '../options.ts';
import { defaultFolder } from '../storage/folder.ts';
import { gather } from '../storage/gather.ts';
import { RESULTS } from '../storage/results.ts';
import type { SweepOptions } from '../sweeping/perform.ts';
import { present } from '../sweeping/present.ts';
import { save } from '../sweeping/save.ts';

export function usage(command: Command): void {
  command
    .description('merge saved results and render them again')
    .argument('<results...>', 'results.json files, or folders that hold them');
  describeUsage(
    command,
    ['format', 'out'],
    [
      'report results/ipc-scaling',
      'report shards/* --out merged',
      'report results/ipc-scaling --chart-size 480x320 --no-title',
    ],
  );
  command.option('--detail', 'for results of fuzz: also list what its own --detail does');
  addChartOptions(command);
}

export async function main(
  paths: string[],
  options: Pick<SweepOptions, 'format' | 'out'> & ChartOptions & { readonly detail?: boolean },
): Promise<Exit> {
  const saved = await gather(paths);
  if (isCampaigns(saved[0].document)) {
    const campaigns = mergeCampaigns(saved);
    return presentCampaigns(campaigns, options, options.out, reportsOf(campaigns.results));
  }
  const parts = saved.map(({ source, document }) => ({ source, results: parseResults(document, source) }));
  const results = merge(parts);
  const [{ source, results: first }] = parts;
  const sourceFolder = !first.shard && basename(source) === RESULTS ? dirname(source) : undefined;
  const folder = options.out ?? sourceFolder ?? defaultFolder(results.experiment.name);
  const isThere = sourceFolder !== undefined && resolve(sourceFolder) === resolve(folder);
  const isSaved = await save(results, folder, { ...options, isThere });
  return present(results, isSaved ? folder : undefined, { ...options, chart: true });
}
