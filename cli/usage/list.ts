import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function list(command: Command): void {
  command
    .description('show workloads, settings, machines, strategies, locks, scenarios and experiments')
    .argument('[kind]', 'show only this kind, such as locks');
  describeUsage(command, ['plugin', 'format'], ['list', 'list locks --plugin my-lock.ts']);
}
