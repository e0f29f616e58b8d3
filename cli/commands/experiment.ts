import type { Command } from 'commander';
import { override } from '../../experiments/override.ts';
import { addChartOptions } from '../chart-options.ts';
import type { Exit } from '../exit.ts';
import { refuseOtherKind } from '../kinds.ts';
import { describeUsage, SWEEP_OPTIONS } from '../options.ts';
import { loadPlugins } from '../plugins/index.ts';
import { loadExperiment, loadMachine } from '../sources.ts';
import { defaultFolder, shardFolder } from '../storage/folder.ts';
import { perform, type SweepOptions } from '../sweeping/perform.ts';

export function usage(command: Command): void {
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
  );
  addChartOptions(command);
}

export async function main([given]: string[], options: SweepOptions): Promise<Exit> {
  const plugins = await loadPlugins(options.plugin);
  await refuseOtherKind('experiment', given, plugins.catalog);
  const machine = options.machine === undefined ? undefined : await loadMachine(options.machine);
  const written = await loadExperiment(given);
  const { experiment, notes } = override(written, { ...options, machine }, plugins.catalog);
  const folder = defaultFolder(experiment.name);
  const usualFolder = options.shard ? shardFolder(folder, options.shard) : folder;
  return perform(experiment, {
    words: ['experiment', given],
    options,
    plugins,
    notes,
    written,
    usualFolder,
    chart: true,
  });
}
