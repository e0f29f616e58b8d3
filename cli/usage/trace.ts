import type { Command } from 'commander';
import { describeUsage, integerOption } from '../options.ts';

export const DEFAULT_EVENTS = 100_000;
/** A browser holds the whole of a timeline in memory. */
const MOST_EVENTS = 1_000_000;

export function trace(command: Command): void {
  command
    .description('record one run, event by event (on 4 cores and under bkl, unless told otherwise)')
    .argument('<workload>', "ipc, revoke, spinlock, mail, or a plug-in's");
  describeUsage(
    command,
    ['machine', 'strategy', 'lock', 'cores', 'set', 'ops', 'seed', 'plugin', 'format', 'out'],
    ['trace ipc --strategy rtm --cores 4 --set layout=packed', 'trace spinlock --lock mcs --cores 8 --ops 20'],
    {
      strategy: "one of none, bkl, fine, rtm, or a plug-in's",
      cores: 'one count, from 1 to 1,024',
      seed: "the run's seed (default: 1)",
      out: 'where the three files go (default: results/trace-WORKLOAD)',
    },
  )
    .addOption(
      integerOption('--max-events <n>', 'cut the trace after this many events', { min: 1, max: MOST_EVENTS }).default(
        DEFAULT_EVENTS,
      ),
    )
    .addOption(
      integerOption('--from <cycle>', 'leave out events that end before this', {
        min: 0,
        max: Number.MAX_SAFE_INTEGER,
      }).default(0),
    );
}
