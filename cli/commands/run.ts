import type { Command } from 'commander';
import type { Exit } from '../exit.ts';
import { refuseOtherKind } from '../kinds.ts';
import { describeUsage, SWEEP_OPTIONS } from '../options.ts';
import { loadPlugins } from '../plugins/index.ts';
import { sweepOf } from '../sources.ts';
import { perform, type SweepOptions } from '../sweeping/perform.ts';

export function usage(command: Command): void {
  command
    .description('measure every combination of the listed values')
    .argument('<workload>', "ipc, revoke, spinlock, mail, latency, server, or a plug-in's");
  describeUsage(
    command,
    SWEEP_OPTIONS,
    [
      'run ipc --strategy bkl,rtm --cores 1-4,8',
      'run spinlock --machine opteron48 --lock ticket,mcs --cores 1,12,48 --format csv',
      'run ipc --strategy rtm --cores 4 --set layout=packed --contention',
    ],
    { out: 'save the results and a report here' },
  )
    .option('--profile', 'show where the cycles went, by function')
    .option('--contention', 'show the hottest cache lines');
}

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
