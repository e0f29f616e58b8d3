import type { Command } from 'commander';
import type { Barrier } from '../../check/barriers.ts';
import { type CheckResult, resolveCheck } from '../../check/check.ts';
import {
  DEFAULT_CLOCK_JUMPS,
  MAX_CLOCK_JUMPS,
  MAX_TICKS,
  MAX_UNTIMED_CORES,
  MORE_CLOCK_JUMPS,
} from '../../check/limits.ts';
import { describeSelector } from '../../experiments/select.ts';
import { whole } from '../../support/printing.ts';
import { unusedWarnings } from '../../plugins/unused.ts';
import { byName } from '../../support/names.ts';
import { announce, outcomeOf, plainest, recordOf, scopesOf, settingsOf, titleOf } from '../checking/findings.ts';
import { runSearches } from '../checking/searches.ts';
import { variantsOf } from '../checking/variants.ts';
import { type Exit, exitFor } from '../exit.ts';
import type { Search } from '../jobs/check.ts';
import { refuseOtherKind } from '../kinds.ts';
import { describeUsage, integerOption, limitOption, type SharedOptions } from '../options.ts';
import { print, table, type Warned, warningLines, withWarnings } from '../output.ts';
import { loadPlugins } from '../plugins/index.ts';

export function usage(command: Command): void {
  command
    .description('explore every interleaving of a small scenario (a kernel one by default under bkl, fine and rtm)')
    .argument('<scenario>', 'a name from `biglock list scenarios`');
  describeUsage(
    command,
    ['strategy', 'lock', 'structure', 'cores', 'set', 'memory', 'plugin', 'format', 'out', 'jobs'],
    ['check mutex --lock mcs --cores 3 --set rounds=2', 'check shared-endpoint --strategy fine'],
    {
      cores: `from 1 to ${MAX_UNTIMED_CORES}, though few searches end beyond 4 (default: the scenario's own)`,
      out: 'where counterexamples go (default: results/counterexamples)',
    },
  )
    .addOption(
      integerOption('--ticks <n>', "timer ticks in one run (default: the scenario's own)", { min: 0, max: MAX_TICKS }),
    )
    .addOption(
      integerOption(
        '--clock-jumps <n>',
        `how often the shared clock may jump in one run (default: ${DEFAULT_CLOCK_JUMPS}, then ${MORE_CLOCK_JUMPS})`,
        {
          min: 0,
          max: MAX_CLOCK_JUMPS,
        },
      ),
    )
    .addOption(limitOption('states', 'give up past this many states'))
    .addOption(limitOption('seconds', 'give up after this long'))
    .addOption(limitOption('megabytes', 'give up past this much memory for one search'))
    .option('--barriers', 'take each barrier, acquire and release out in turn, and say which are needed')
    .option('--races', 'also report unordered accesses to fields that are not sync')
    .option('--starvation', 'also report a run that never ends, although every core that can run keeps taking steps')
    .option('--detail', 'also list what a pass does not cover')
    .option('--no-reduction', 'try every order of every access; finds data races only with --races');
}

type Result = CheckResult & Warned & { readonly barriers?: readonly Barrier[] };

interface Options extends SharedOptions {
  readonly barriers?: boolean;
  readonly detail?: boolean;
  readonly races?: boolean;
  readonly starvation?: boolean;
  readonly ticks?: number;
  readonly clockJumps?: number;
  readonly maxStates?: number;
  readonly maxSeconds?: number;
  readonly maxMegabytes?: number;
  readonly reduction: boolean;
}

function summary(results: readonly CheckResult[]): string {
  const [{ scenario, memory }] = results;
  const rows = results.map((result) => [
    result.strategy,
    result.lock,
    result.cores,
    describeSelector(result.params),
    result.verdict,
    whole(result.states),
    whole(result.transitions),
  ]);
  const head = ['strategy', 'lock', 'cores', 'settings', 'verdict', 'states', 'transitions'];
  return `${scenario} under ${memory}\n\n${table(head, rows)}`;
}

function verdictOn({ needed }: Barrier): string {
  if (needed === null) return 'not known';
  return needed ? 'needed' : 'not needed in this scenario';
}

function barrierTable({ barriers, ...result }: Result): string[] {
  if (!barriers || result.verdict !== 'pass') return [];
  if (barriers.length === 0) return [`${titleOf(result)} runs no barrier.`];
  const rows = barriers.map((barrier) => {
    const { place, kind, rule, message } = barrier;
    return [place, kind, verdictOn(barrier), rule ? `${rule}: ${message}` : (message ?? '')];
  });
  return [
    `The barriers of ${titleOf(result)}. Each was taken out alone, so two that are not needed may stand in for each other.`,
    table(['line', 'barrier', 'verdict', 'without it'], rows),
  ];
}

/** A barrier of a result, and the search that will say whether it is needed. */
interface Trial {
  readonly barrier: Barrier;
  readonly search: Search;
}

function withoutBarrier(search: Search, { place, kind }: Barrier): Search {
  const without = `${kind} at ${place}`;
  const title = `${search.title}, without the ${without}`;
  return { ...search, title, settings: { ...search.settings, without }, barriers: { place, kind } };
}

export async function main([name]: string[], options: Options): Promise<Exit> {
  const loaded = await loadPlugins(options.plugin);
  const { catalog } = loaded;
  await refuseOtherKind('scenario', name, catalog);
  const { ticks, clockJumps, reduction, maxStates: states, maxSeconds: seconds, maxMegabytes: megabytes } = options;
  const { races, starvation } = options;
  const common = { ticks, clockJumps, reduction, races, starvation, limits: { states, seconds, megabytes } };
  const variants = variantsOf(options, catalog, byName('scenario', catalog.scenarios, name)).map((variant) => ({
    ...variant,
    ...common,
  }));
  const subjects = variants.map((variant) => resolveCheck(name, variant, catalog));
  const warnings = unusedWarnings(loaded.files, subjects);

  const searches = variants.map((variant, index): Search => ({
    scenario: name,
    // This thread simplifies, so that Ctrl-C cannot lose what a search has found.
    options: { ...variant, simplify: false },
    title: titleOf(subjects[index]),
    settings: { scenario: name, ...settingsOf(subjects[index]) },
    barriers: options.barriers ? 'list' : undefined,
  }));
  const results: Result[] = [];
  const trials: Trial[] = [];
  const showSoFar = (): void => show(results, options);
  const steps = {
    plugins: loaded,
    jobs: options.jobs,
    looksShort: subjects.every(({ cores }) => cores <= 2),
    showSoFar,
  };

  await runSearches<Result>(searches, {
    ...steps,
    finish(found, index) {
      const result = announce(withWarnings(plainest(found, common, catalog), warnings), options, loaded);
      for (const barrier of result.barriers ?? [])
        trials.push({ barrier, search: withoutBarrier(searches[index], barrier) });
      results.push(result);
      return { ...outcomeOf(result), states: result.states, transitions: result.transitions };
    },
  });
  await runSearches<Barrier>(
    trials.map(({ search }) => search),
    {
      ...steps,
      finish(tried, index) {
        Object.assign(trials[index].barrier, tried);
        return { needed: tried.needed };
      },
    },
  );
  showSoFar();
  const isUndecided = trials.some(({ barrier }) => barrier.needed === null);
  const verdicts = results.map(({ verdict }) => verdict);
  if (isUndecided) verdicts.push('incomplete');
  return exitFor(verdicts);
}

function show(results: readonly Result[], options: Options): void {
  if (results.length === 0) return;
  const warnings = warningLines(results);
  print(options.format, {
    warnings,
    table: () => [
      summary(results),
      ...warnings,
      ...results.flatMap(barrierTable),
      ...scopesOf(results, options.detail),
    ],
    json: () => ({ results }),
    csv: () =>
      results.flatMap((result) =>
        (result.barriers?.length ? result.barriers : [{}]).map((barrier) => ({
          scenario: result.scenario,
          ...recordOf(result),
          ...result.bounds,
          states: result.states,
          transitions: result.transitions,
          ...barrier,
        })),
      ),
  });
}
