import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function replay(command: Command): void {
  command.description('show a saved counterexample again').argument('<file>', 'a file that fuzz or check saved');
  describeUsage(command, ['plugin', 'format'], ['replay results/counterexamples/fuzz-none-0a1b2c3d.json']);
}
