import type { Command } from 'commander';
import { describeUsage, integerOption, LIMIT_BOUNDS, limitOption } from '../options.ts';

export function litmus(command: Command): void {
  command
    .description('run x86 litmus tests; with one file, also list its outcomes')
    .argument('<files...>', 'litmus files in Intel or AT&T syntax, or folders of them');
  describeUsage(command, ['memory', 'format'], ['litmus SB.litmus --memory sc'])
    .addOption(limitOption('states', 'give up on a file past this many states'))
    .addOption(integerOption('--max-seconds <n>', 'give up on a file after this long', LIMIT_BOUNDS).default(60));
}
