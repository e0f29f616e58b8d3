import type { Command } from 'commander';
import { describeUsage, integerOption } from '../options.ts';

const LIMIT = { min: 1, max: 1e9 };

export function litmus(command: Command): void {
  command
    .description('run x86 litmus tests; with one file, also list its outcomes')
    .argument('<files...>', 'litmus files, in Intel or AT&T syntax');
  describeUsage(command, ['memory', 'format'], ['litmus SB.litmus --memory sc'])
    .addOption(
      integerOption('--max-states <n>', 'give up on a file past this many states (default: 50,000,000)', LIMIT),
    )
    .addOption(integerOption('--max-seconds <n>', 'give up on a file after this long', LIMIT).default(60));
}
