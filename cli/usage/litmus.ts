import type { Command } from 'commander';
import { describeUsage } from '../options.ts';

export function litmus(command: Command): void {
  command.description('run x86 litmus tests').argument('<files...>', 'litmus files, in Intel or AT&T syntax');
  describeUsage(command, ['memory', 'format'], ['litmus SB.litmus --memory sc']);
}
