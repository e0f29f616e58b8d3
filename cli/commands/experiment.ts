import { override } from '../../experiments/override.ts';
import type { Exit } from '../exit.ts';
import { refuseOtherKind } from '../kinds.ts';
import { loadPlugins } from '../plugins/index.ts';
import { loadExperiment, loadMachine } from '../sources.ts';
import { perform, type SweepOptions } from '../sweeping/perform.ts';
import { defaultFolder, shardFolder } from '../storage/folder.ts';

export async function main([given]: string[], options: SweepOptions): Promise<Exit> {
  const plugins = await loadPlugins(options.plugin);
  await refuseOtherKind('experiment', given, plugins.catalog);
  const machine = options.machine === undefined ? undefined : await loadMachine(options.machine);
  const written = await loadExperiment(given);
  const { experiment, notes } = override(written, { ...options, machine }, plugins.catalog);
  const home = defaultFolder(experiment.name);
  return perform(experiment, {
    ...{ words: ['experiment', given], options, plugins, notes, written, chart: true },
    home: options.shard ? shardFolder(home, options.shard) : home,
  });
}
