import { resolveCheck } from '../../check/check.ts';
import { fuzzScenario, type ScenarioFuzzResult } from '../../check/fuzz/scenario.ts';
import { describeSelector } from '../../experiments/select.ts';
import { whole } from '../../support/printing.ts';
import { unusedWarnings } from '../../plugins/unused.ts';
import { InputError } from '../../support/errors.ts';
import { byName } from '../../support/names.ts';
import { type Exit, exitFor } from '../exit.ts';
import { refuseOtherKind } from '../kinds.ts';
import { oneByOne } from '../one-by-one.ts';
import type { SharedOptions } from '../options.ts';
import { print, table, type Warned, warningLines, withWarnings } from '../output.ts';
import { loadPlugins } from '../plugins/index.ts';
import { announce, outcomeOf, plainest, recordOf, scopesOf, settingsOf } from './findings.ts';
import { variantsOf } from './variants.ts';

export interface FuzzCommandOptions extends SharedOptions {
  readonly seconds?: number;
  readonly ticks?: number;
  readonly detail?: boolean;
}

type Result = ScenarioFuzzResult & Warned;

/** `biglock fuzz SCENARIO`. */
export async function fuzzOneScenario(name: string, options: FuzzCommandOptions): Promise<Exit> {
  if (options.shard) throw new InputError('A scenario is not fuzzed in shards. Give each host a --seed of its own.');
  const loaded = await loadPlugins(options.plugin);
  const { catalog, plugins } = loaded;
  await refuseOtherKind('scenario', name, catalog);
  const chosen = variantsOf(options, catalog, byName('scenario', catalog.scenarios, name));
  const { runs, seed, ticks } = options;
  const seconds = options.seconds && Math.ceil(options.seconds / chosen.length);
  const variants = chosen.map((variant) => ({ ...variant, plugins, runs, seed, ticks, seconds }));
  const subjects = variants.map((variant) => resolveCheck(name, variant, catalog));
  const warnings = unusedWarnings(loaded.files, subjects);
  const results = await oneByOne<number, Result>([...variants.keys()], {
    job: 'fuzz',
    settingsOf: (index) => ({ scenario: name, ...settingsOf(subjects[index]) }),
    outcomeOf: (result) => ({ ...outcomeOf(result), schedules: result.schedules }),
    prepare: (index) => () => fuzzScenario(name, { ...variants[index], simplify: false }),
    finish: (result) => announce(withWarnings(plainest(result, {}, catalog), warnings), options, loaded),
    show: (finished) => show(finished, options),
  });
  return exitFor(results.map(({ verdict }) => verdict));
}

function show(results: readonly Result[], { format, detail }: FuzzCommandOptions): void {
  const [{ scenario, memory, seed }] = results;
  const warnings = warningLines(results);
  const head = ['strategy', 'lock', 'cores', 'settings', 'verdict', 'schedules'];
  const rows = results.map(({ strategy, lock, cores, params, verdict, schedules }) => {
    return [strategy, lock, cores, describeSelector(params), verdict, whole(schedules)];
  });
  print(format, {
    warnings,
    table: () => [
      `${scenario} under ${memory}, seed ${seed}\n\n${table(head, rows)}`,
      ...warnings,
      ...scopesOf(results, detail),
    ],
    json: () => ({ results }),
    csv: () => results.map((result) => ({ scenario, ...recordOf(result), seed, schedules: result.schedules })),
  });
}
