import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function validate(command: Command): void {
  command.description('compare simulated results with published measurements');
  describeUsage(command, ['machine', 'format', 'jobs'], ['validate', 'validate --machine haswell --format json']);
}
