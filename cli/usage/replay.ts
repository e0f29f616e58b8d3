import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function replay(command: Command): void {
  command
    .description('show saved counterexamples again')
    .argument('<files...>', 'files that fuzz or check saved, or folders of them');
  describeUsage(command, ['plugin', 'format'], ['replay results/counterexamples/fuzz-none-0a1b2c3d.json'], {
    plugin: 'load this module, and not those that the file names; repeatable',
  });
}
