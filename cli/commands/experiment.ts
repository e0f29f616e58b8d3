import { override } from '../../experiments/override.ts';
import type { Exit } from '../exit.ts';
import { refuseOtherKind } from '../kinds.ts';
import { loadPlugins } from '../plugins/index.ts';
import { loadExperiment, loadMachine } from '../sources.ts';
import { perform, type SweepOptions } from '../sweeping/perform.ts';
import { present } from '../sweeping/present.ts';
import { defaultFolder, shardFolder } from '../sweeping/store.ts';

export async function main([given]: string[], options: SweepOptions): Promise<Exit> {
  const plugins = await loadPlugins(options.plugin);
  await refuseOtherKind('experiment', given, plugins.catalog);
  const machine = options.machine === undefined ? undefined : await loadMachine(options.machine);
  const { experiment, notes } = override(await loadExperiment(given), { ...options, machine }, plugins.catalog);
  const home = defaultFolder(experiment.name);
  const { shard, out = shard ? shardFolder(home, shard) : home } = options;
  const words = ['experiment', given];
  const { results, folder } = await perform(experiment, { words, options: { ...options, out }, plugins, notes });
  return present(results, folder, { ...options, chart: true });
}
