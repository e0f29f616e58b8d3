import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function check(command: Command): void {
  command
    .description('explore every interleaving of a small scenario')
    .argument('<scenario>', 'a name from `biglock list scenarios`');
  describeUsage(
    command,
    ['strategy', 'lock', 'cores', 'set', 'memory', 'plugin', 'format', 'out'],
    ['check mutex --lock mcs --cores 3 --set rounds=2', 'check shared-endpoint --strategy fine'],
  );
}
