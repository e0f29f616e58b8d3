import type { Command } from 'commander';
import { describeUsage, SWEEP_OPTIONS } from '../options.ts';

export function run(command: Command): void {
  command
    .description('measure every combination of the listed values')
    .argument('<workload>', "ipc, revoke, spinlock, mail, or a plug-in's");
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
