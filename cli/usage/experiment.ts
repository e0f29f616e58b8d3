import type { Command } from 'commander';
import { describeUsage, SWEEP_OPTIONS } from '../options.ts';

export function experiment(command: Command): void {
  command
    .description('run a named experiment or your own, and write its report')
    .argument('<name|file>', 'a name from `biglock list`, or a TypeScript, JSON or YAML file');
  describeUsage(
    command,
    SWEEP_OPTIONS,
    [
      'experiment ipc-scaling',
      'experiment ipc-scaling --machine skylake --repeat 5',
      'experiment mine.yaml --shard 1/3 --out shards/1',
    ],
    {
      machine: "a name from `biglock list machines`, or a file (default: the experiment's own)",
      seed: "the first seed (default: the experiment's own)",
      repeat: "seeds per point (default: the experiment's own)",
      out: 'where the results and the report go (default: results/NAME)',
    },
  ).option('--svg', 'also save each chart as charts/NAME.svg');
}
