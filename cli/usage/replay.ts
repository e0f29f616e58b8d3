import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function replay(command: Command): void {
  command.description('show a saved counterexample again').argument('<file>', 'a file that fuzz or check saved');
  describeUsage(command, ['plugin', 'format'], ['replay counterexample.json']);
}
