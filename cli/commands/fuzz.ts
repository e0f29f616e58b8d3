import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { BatchCollector, batchesOf } from '../../check/fuzz/batches.ts';
import type { BatchResult } from '../../check/fuzz/campaign.ts';
import { emptyCoverage } from '../../check/fuzz/coverage.ts';
import { campaignOf } from '../../check/fuzz/fuzz.ts';
import { DEFAULT_RUNS, DEFAULT_SCHEDULES, MAX_FUZZ_SECONDS, MAX_TICKS, MAX_UNTIMED_CORES } from '../../check/limits.ts';
import { sliceOf } from '../../experiments/shard.ts';
import { unusedWarnings } from '../../plugins/unused.ts';
import { InputError } from '../../support/errors.ts';
import type { SavedResult } from '../checking/campaigns.ts';
import { announce } from '../checking/findings.ts';
import { type FuzzCommandOptions, fuzzOneScenario } from '../checking/fuzz-scenario.ts';
import { presentCampaigns } from '../checking/present-campaigns.ts';
import { variantsOf } from '../checking/variants.ts';
import { type Exit, exitFor } from '../exit.ts';
import { MODULE_FILE } from '../files.ts';
import type { Outcome } from '../log.ts';
import { strayOperand } from '../operands.ts';
import { describeUsage, integerOption } from '../options.ts';
import { withWarnings } from '../output.ts';
import { reportError } from '../plugins/errors.ts';
import { loadPlugins } from '../plugins/index.ts';
import { defaultFolder, reserveFolder } from '../storage/folder.ts';
import { ifPossible, RESULT_FILES, RESULTS } from '../storage/results.ts';
import { doWork, type FinishedWork } from '../storage/work.ts';

export function usage(command: Command): void {
  command
    .description('property-test the kernel with random programs and schedules (by default under bkl, fine and rtm)')
    .argument(
      '[scenario]',
      'run this one scenario under random schedules, with none of the shortcuts of check',
      (word: string) => {
        // The scenario can be left out, so a plug-in that lacks its --plugin lands here.
        if (MODULE_FILE.test(word)) throw strayOperand(command, word);
        return word;
      },
    );
  describeUsage(
    command,
    [
      'strategy',
      'lock',
      'structure',
      'cores',
      'set',
      'runs',
      'seed',
      'memory',
      'plugin',
      'format',
      'out',
      'jobs',
      'shard',
    ],
    [
      'fuzz --strategy bkl,fine,rtm --runs 1000',
      'fuzz --seconds 600',
      'fuzz --strategy none',
      'fuzz --plugin my-syscall.ts',
      'fuzz mutex --lock mcs --cores 8',
    ],
    {
      cores: `from 1 to ${MAX_UNTIMED_CORES} (default: 2 to 4 by turns, or the scenario's own)`,
      set: 'a dotted setting such as rtm.retries=3; repeatable',
      runs: `cases per strategy (default: ${DEFAULT_RUNS}), or schedules of a scenario (default: ${DEFAULT_SCHEDULES})`,
      seed: 'decides every case (default: 1)',
      out: 'where results.json and counterexamples go (default: counterexamples alone, in results/counterexamples)',
    },
  );
  command.option('--detail', 'also list the built-in syscalls, the paths reached, and what a pass does not cover');
  command.addOption(
    integerOption('--seconds <n>', 'fuzz for this long in all, in place of a number of cases', {
      min: 1,
      max: MAX_FUZZ_SECONDS,
    }),
  );
  command.addOption(
    integerOption('--ticks <n>', "timer ticks in one run of a scenario (default: the scenario's own)", {
      min: 0,
      max: MAX_TICKS,
    }),
  );
}

/** With no more cases than this in all, starting threads costs more than they save. */
const CASES_WORTH_THREADS = 150;
/** A timed campaign is given more cases than its threads could get through, in batches that end soon after its time. */
const CASES_PER_THREAD_SECOND = 200;
const CASES_PER_TIMED_BATCH = 2;

function casesToRun({ runs, seconds, jobs = availableParallelism() }: FuzzCommandOptions): number {
  if (runs !== undefined) return runs;
  return seconds ? seconds * CASES_PER_THREAD_SECOND * jobs : DEFAULT_RUNS;
}

function outcomeOfBatch({ cases, failedCase, counterexample }: BatchResult): Outcome {
  const verdict = failedCase === undefined ? 'pass' : 'violation';
  return { verdict, cases, failedCase, rule: counterexample?.rule };
}

export async function main([scenario]: string[], options: FuzzCommandOptions): Promise<Exit> {
  if (scenario !== undefined) return fuzzOneScenario(scenario, options);
  if (options.ticks !== undefined)
    throw new InputError('--ticks is for a scenario, as in `fuzz signal-wait --ticks 2`.');
  const { seconds, seed, shard, format } = options;
  if (seconds && shard)
    throw new InputError('--seconds and --shard do not go together. Give each host a --seed of its own.');
  const runs = casesToRun(options);
  const deadline = Date.now() + 1000 * (seconds ?? Infinity);
  const plugins = await loadPlugins(options.plugin);
  const { catalog } = plugins;
  const campaigns = variantsOf(options, catalog, { kernel: true, parameters: {} }).map((variant) =>
    campaignOf({ ...variant, seed }, catalog),
  );
  const warnings = unusedWarnings(plugins.files, campaigns);
  const out = options.out ?? (shard && defaultFolder('fuzz'));
  const folder = out && ifPossible(() => reserveFolder(out, { [RESULTS]: RESULT_FILES[RESULTS] }, shard));

  const batches = sliceOf(batchesOf(runs, seconds && CASES_PER_TIMED_BATCH), shard);
  const collectors = campaigns.map(
    (campaign) => new BatchCollector(campaign, batches.length, emptyCoverage(catalog.syscalls)),
  );
  // The campaigns take turns, so that one which fails at once does not wait behind a long one.
  const tasks = batches.flatMap((batch, index) =>
    collectors.map((collector) => ({
      job: 'fuzz',
      input: { campaign: collector.campaign, ...batch },
      settings: { ...collector.campaign, ...batch },
      size: batch.count,
      collector,
      index,
    })),
  );

  const ended = new Map<BatchCollector, SavedResult>();
  function endIfComplete(collector: BatchCollector): void {
    if (!collector.isComplete || ended.has(collector)) return;
    const tallies = shard && { batches: collector.counted.map(({ counterexample: _shown, ...tally }) => tally) };
    const result = withWarnings(collector.result, warnings);
    ended.set(collector, { ...announce(result, { format, out: folder }, plugins), ...tallies });
  }
  collectors.forEach(endIfComplete);

  const cases = tasks.reduce((sum, { size }) => sum + size, 0);
  let work: FinishedWork | undefined;
  try {
    work = await doWork(tasks, {
      plugins,
      folder,
      unit: 'cases',
      jobs: options.jobs ?? (cases > CASES_WORTH_THREADS ? undefined : 1),
      isNeeded: ({ collector, index }) => collector.needs(index) && (index === 0 || Date.now() < deadline),
      outcomeOf: (_task, output) => outcomeOfBatch(output as BatchResult),
      onOutput({ collector, index }, output) {
        collector.add(index, output as BatchResult);
        endIfComplete(collector);
      },
    });
  } catch (error) {
    reportError(error);
  }
  if (work) {
    // Any campaign that is still open has run out of time.
    for (const collector of collectors) {
      collector.endEarly();
      endIfComplete(collector);
    }
  }

  const results = collectors.flatMap((collector) => ended.get(collector) ?? []);
  if (results.length === 0) return exitFor([]);
  const document = {
    ...work?.provenance,
    runs,
    ...(seconds && { runs: Math.max(...results.map((result) => result.cases)), seconds }),
    shard: shard ?? null,
    ...(warnings.length > 0 && { warnings }),
    results,
  };
  // After an error the results are shown but not saved, and the journal keeps the work that was done.
  const status = await presentCampaigns(document, options, work ? folder : undefined);
  work?.discardJournal();
  return status;
}
