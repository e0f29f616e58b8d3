import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function list(command: Command): void {
  command
    .description('show workloads, machines, strategies, locks, scenarios and experiments')
    .argument('[kind]', 'only one of these');
  describeUsage(command, ['plugin', 'format'], ['list', 'list locks --plugin my-lock.ts']);
}
