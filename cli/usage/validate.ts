import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function validate(command: Command): void {
  command.description('compare simulated results with published measurements');
  command.option('--machine <name|file>', 'one preset, or a file that extends one (default: all presets)');
  describeUsage(command, ['format', 'jobs'], ['validate', 'validate --machine haswell --format json']);
}
