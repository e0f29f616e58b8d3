import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function report(command: Command): void {
  command
    .description('merge saved results and render them again')
    .argument('<results...>', 'results.json files, or folders that hold them');
  describeUsage(command, ['format', 'out'], ['report results/ipc-scaling', 'report shards/* --out merged']).option(
    '--svg',
    'also save each chart as charts/NAME.svg',
  );
}
