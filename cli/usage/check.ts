import type { Command } from 'commander';
import { describeUsage, integerOption } from '../options.ts';

const LIMIT = { min: 1, max: 1e9 };

export function check(command: Command): void {
  command
    .description('explore every interleaving of a small scenario (a kernel one by default under bkl, fine and rtm)')
    .argument('<scenario>', 'a name from `biglock list scenarios`');
  describeUsage(
    command,
    ['strategy', 'lock', 'cores', 'set', 'memory', 'plugin', 'format', 'out'],
    ['check mutex --lock mcs --cores 3 --set rounds=2', 'check shared-endpoint --strategy fine'],
    {
      cores: "from 1 to 16, though few searches end beyond 4 (default: the scenario's own)",
      out: 'where counterexamples go (default: results/counterexamples)',
    },
  )
    .addOption(
      integerOption('--ticks <n>', "timer ticks in one run (default: the scenario's own)", { min: 0, max: 100 }),
    )
    .addOption(integerOption('--max-states <n>', 'give up past this many states (default: 50,000,000)', LIMIT))
    .addOption(integerOption('--max-seconds <n>', 'give up after this long (default: 600)', LIMIT))
    .addOption(integerOption('--max-megabytes <n>', 'give up past this much memory (default: 2,000)', LIMIT))
    .option('--no-reduction', 'try every order of every access; finds no data races');
}
