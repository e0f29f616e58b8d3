import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function trace(command: Command): void {
  command
    .description('record one run, event by event')
    .argument('<workload>', "ipc, revoke, spinlock, mail, or a plug-in's");
  describeUsage(
    command,
    ['machine', 'strategy', 'lock', 'cores', 'set', 'ops', 'seed', 'plugin', 'format', 'out'],
    ['trace ipc --strategy rtm --cores 4 --set layout=packed'],
  );
}
