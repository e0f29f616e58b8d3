import type { Exit } from '../exit.ts';
import { refuseOtherKind } from '../kinds.ts';
import { loadPlugins } from '../plugins/index.ts';
import { sweepOf } from '../sources.ts';
import { perform, type SweepOptions } from '../sweeping/perform.ts';

const EVERY_POINT = [{}];

export async function main([workload]: string[], options: SweepOptions): Promise<Exit> {
  const { seed, repeat, profile, contention, out } = options;
  const plugins = await loadPlugins(options.plugin);
  await refuseOtherKind('workload', workload, plugins.catalog);
  const sweeps = [await sweepOf(workload, options)];
  // A report explains a few points unasked. Without one, nobody would see them.
  const explain = profile || contention ? EVERY_POINT : out === undefined ? [] : undefined;
  const experiment = { name: workload.trim().toLowerCase(), sweeps, seed, repeat, explain };
  return perform(experiment, { words: ['run', workload], options, plugins });
}
