import type { Command } from 'commander';
import type { Experiment } from '../../experiments/experiment.ts';
import { InputError } from '../../support/errors.ts';
import { addChartOptions } from '../chart-options.ts';
import type { Exit } from '../exit.ts';
import { refuseOtherKind } from '../kinds.ts';
import { describeUsage, SWEEP_OPTIONS, WORKLOADS } from '../options.ts';
import { loadPlugins } from '../plugins/index.ts';
import { sweepOf } from '../sources.ts';
import { perform, type SweepOptions } from '../sweeping/perform.ts';

export function usage(command: Command): void {
  command.description('measure every combination of the listed values').argument('<workload>', WORKLOADS);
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
  addChartOptions(command);
}

const EVERY_POINT = [{}];

function pointsToExplain({ profile, contention, out }: SweepOptions): Experiment['explain'] {
  if (profile || contention) return EVERY_POINT;
  // By default a few points are explained, for the report. Without one, nobody would see them.
  return out === undefined ? [] : undefined;
}

export async function main([workload]: string[], options: SweepOptions): Promise<Exit> {
  const { seed, repeat } = options;
  if (options.svg && options.out === undefined)
    throw new InputError('run saves charts only with its results. Add --out DIR.');
  const plugins = await loadPlugins(options.plugin);
  await refuseOtherKind('workload', workload, plugins.catalog);
  const sweeps = [await sweepOf(workload, options)];
  const explain = pointsToExplain(options);
  const experiment = { name: workload.trim().toLowerCase(), sweeps, seed, repeat, explain };
  return perform(experiment, { words: ['run', workload], options, plugins });
}
