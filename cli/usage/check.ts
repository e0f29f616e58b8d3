import type { Command } from 'commander';
import { DEFAULT_CLOCK_JUMPS, MAX_CLOCK_JUMPS, MAX_STEPPED_CORES, MAX_TICKS } from '../../check/limits.ts';
import { describeUsage, integerOption, limitOption } from '../options.ts';

export function check(command: Command): void {
  command
    .description('explore every interleaving of a small scenario (a kernel one by default under bkl, fine and rtm)')
    .argument('<scenario>', 'a name from `biglock list scenarios`');
  describeUsage(
    command,
    ['strategy', 'lock', 'cores', 'set', 'memory', 'plugin', 'format', 'out'],
    ['check mutex --lock mcs --cores 3 --set rounds=2', 'check shared-endpoint --strategy fine'],
    {
      cores: `from 1 to ${MAX_STEPPED_CORES}, though few searches end beyond 4 (default: the scenario's own)`,
      out: 'where counterexamples go (default: results/counterexamples)',
    },
  )
    .addOption(
      integerOption('--ticks <n>', "timer ticks in one run (default: the scenario's own)", { min: 0, max: MAX_TICKS }),
    )
    .addOption(
      integerOption('--clock-jumps <n>', `how often cpu.now() may jump in one run (default: ${DEFAULT_CLOCK_JUMPS})`, {
        min: 0,
        max: MAX_CLOCK_JUMPS,
      }),
    )
    .addOption(limitOption('states', 'give up past this many states'))
    .addOption(limitOption('seconds', 'give up after this long'))
    .addOption(limitOption('megabytes', 'give up past this much memory'))
    .option('--no-reduction', 'try every order of every access; finds no data races');
}
