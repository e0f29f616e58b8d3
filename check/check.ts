import { byName, InputError } from '../machine/errors.ts';
import { type Catalog, catalogOf } from './catalog.ts';
import type { Counterexample, Subject } from './counterexample/counterexample.ts';
import { renderCounterexample } from './counterexample/render.ts';
import { explore, type ExploreOptions, type SearchSize } from './explorer/explore.ts';
import { MAX_STEPPED_CORES, MAX_TICKS } from './limits.ts';
import { explainFailure, settingOf } from './replay.ts';
import type { Scenario } from './scenario.ts';
import { BUFFERED_STORES } from './stepping/backlog.ts';
import { refuseUnknownOptions, resolveSubject, type SubjectOptions, wholeNumberIn } from './subject.ts';
import type { Verdict } from './trial.ts';

/** The options of `biglock check`, with one value each. `cores` and `ticks` default to the scenario's own. */
export interface CheckOptions extends SubjectOptions, Omit<ExploreOptions, 'memory'> {}

/** The verdict of a search, with its size and what it covered. `assertPass` takes one. */
export interface CheckResult extends SearchSize, Pick<Subject, 'strategy' | 'lock' | 'cores' | 'params' | 'memory'> {
  readonly scenario: string;
  readonly verdict: Verdict;
  /** What the verdict covers. Aborts and IPIs have no bound. */
  readonly bounds: { readonly ticks: number; readonly bufferedStores: number };
  readonly counterexample?: Counterexample;
  /** The counterexample as text, or why the search is incomplete. Empty after a pass. */
  readonly report: string;
}

/** Each retry multiplies the states, and one attempt already shows a commit, an abort, the wait and the fallback. */
const SEARCH_TUNING = { 'rtm.retries': 1 };

/** Checks the options of a search, without running it. */
export function subjectOfCheck(name: string, options: CheckOptions, catalog: Catalog): Subject & { scenario: string } {
  const scenario = byName('scenario', catalog.scenarios, name);
  if (!scenario.kernel && options.ticks)
    throw new InputError(`${scenario.name} boots no kernel, so it takes no ticks.`);
  return {
    scenario: scenario.name,
    ...resolveSubject({ ...options, set: { ...SEARCH_TUNING, ...options.set } }, catalog, scenario),
    cores: wholeNumberIn(
      `The cores for ${scenario.name}`,
      options.cores ?? scenario.cores,
      scenario.minCores,
      MAX_STEPPED_CORES,
    ),
    ticks: scenario.kernel ? wholeNumberIn('The ticks', options.ticks ?? scenario.ticks, 0, MAX_TICKS) : 0,
  };
}

/** Explores every interleaving of a scenario, given by name or as `defineScenario` made it. */
export function check(scenario: string | Scenario, options: CheckOptions = {}): CheckResult {
  refuseUnknownOptions(options, ['ticks', 'reduction', 'limits', 'onProgress']);
  const own = typeof scenario === 'string' ? [] : [{ scenarios: [scenario] }];
  const catalog = catalogOf([...(options.plugins ?? []), ...own]);
  const subject = subjectOfCheck(typeof scenario === 'string' ? scenario : scenario.name, options, catalog);
  const { ticks, ...facts } = subject;
  const { verdict, states, transitions, limit, schedule, rule } = explore(settingOf(subject, catalog), {
    ...options,
    memory: subject.memory,
    ticks,
  });
  const bounds = { ticks, bufferedStores: subject.memory === 'sc' ? 0 : BUFFERED_STORES };
  const result = { ...facts, verdict, states, transitions, bounds };
  const story = schedule && explainFailure(subject, schedule, catalog, rule as string);
  if (story && verdict === 'violation')
    return { ...result, counterexample: story, report: renderCounterexample(story) };
  const hint = story
    ? ` A program ${story.message}. Write a loop that can go round any number of times with cpu.retry.`
    : '';
  return { ...result, report: limit ? `The search stopped at ${limit}.${hint}` : '' };
}
