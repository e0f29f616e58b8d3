import type { Command } from 'commander';
import { MAX_STEPPED_CORES } from '../../check/limits.ts';
import { describeUsage } from '../options.ts';

export function fuzz(command: Command): void {
  command.description(
    'property-test the kernel with random programs and schedules (by default under bkl, fine and rtm)',
  );
  describeUsage(
    command,
    ['strategy', 'lock', 'cores', 'set', 'runs', 'seed', 'memory', 'plugin', 'format', 'out', 'jobs', 'shard'],
    ['fuzz --strategy bkl,fine,rtm --runs 1000', 'fuzz --strategy none', 'fuzz --plugin my-syscall.ts'],
    {
      cores: `from 1 to ${MAX_STEPPED_CORES} (default: 2 to 4, by turns)`,
      set: 'a dotted setting such as rtm.retries=3; repeatable',
      seed: 'decides every case (default: 1)',
      out: 'where results.json and counterexamples go (default: counterexamples alone, in results/counterexamples)',
    },
  );
}
