import { type Image } from '../machine/coroutine.ts';
import { byName, InputError } from '../machine/errors.ts';
import { plural } from '../machine/printing.ts';
import { MEMORY_MODELS } from '../machine/untimed/memory-models/index.ts';
import { BUFFERED_STORES } from '../machine/untimed/store-buffer.ts';
import { checkOptions } from '../machine/validate-definitions.ts';
import type { Catalog } from '../plugins/catalog.ts';
import type { Scenario } from '../workloads/scenario.ts';
import type { Counterexample, SystemUnderTest } from './counterexample/counterexample.ts';
import { renderCounterexample } from './counterexample/render.ts';
import { explore, type ExploreOptions, type SearchSize } from './explorer/explore.ts';
import type { Verdict } from './harness.ts';
import { DEFAULT_CLOCK_JUMPS, DEFAULT_LIMITS, MAX_CLOCK_JUMPS, MAX_UNTIMED_CORES, MAX_TICKS } from './limits.ts';
import { refuseUnknownOptions, resolveOptions, type CheckerOptions, wholeNumberIn } from './options.ts';
import { HOW_TO_GUARD, unrepeatable } from './purity.ts';
import { replay, instantiate } from './replay.ts';
import { catalogWithScenarios } from './scenarios/index.ts';
import { auditFor } from './uninstrumented-code.ts';
import { type Scope, scopeOf } from './verdict-scope.ts';

/** The options of `biglock check`, with one value each. `cores` and `ticks` default to the scenario's own. */
export interface CheckOptions extends CheckerOptions, Omit<ExploreOptions, 'memory'> {}

/** The verdict of a search, with its size and what it covered. `assertPass` takes one. */
export interface CheckResult
  extends SearchSize, Scope, Pick<SystemUnderTest, 'strategy' | 'lock' | 'cores' | 'params' | 'memory'> {
  readonly scenario: string;
  readonly verdict: Verdict;
  /** Aborts and IPIs have no bound. `clockJumps` is there if any result depended on the clock. */
  readonly bounds: { readonly ticks: number; readonly bufferedStores: number; readonly clockJumps?: number };
  readonly counterexample?: Counterexample;
  /** The counterexample as text, or why the search is incomplete. Empty after a pass. */
  readonly report: string;
}

/** Each retry multiplies the states, and one attempt already shows a commit, an abort, the wait and the fallback. */
const SEARCH_TUNING = { 'rtm.retries': 1 };

/** Checks the options of a search, without running it. */
export function resolveCheck(
  name: string,
  options: CheckOptions,
  catalog: Catalog,
): SystemUnderTest & { scenario: string } {
  const scenario = byName('scenario', catalog.scenarios, name);
  if (!scenario.kernel && options.ticks)
    throw new InputError(`${scenario.name} boots no kernel, so it takes no ticks.`);
  const given = Object.keys(options.set ?? {}).map((key) => key.trim().toLowerCase());
  const defaults = Object.entries(SEARCH_TUNING).filter(([key]) => !given.includes(key));
  return {
    scenario: scenario.name,
    ...resolveOptions({ ...options, set: { ...Object.fromEntries(defaults), ...options.set } }, catalog, scenario),
    cores: wholeNumberIn(
      `The cores for ${scenario.name}`,
      options.cores ?? scenario.cores,
      scenario.minCores,
      MAX_UNTIMED_CORES,
    ),
    ticks: scenario.kernel ? wholeNumberIn('The ticks', options.ticks ?? scenario.ticks, 0, MAX_TICKS) : 0,
  };
}

function checkSearchOptions(options: CheckOptions): void {
  refuseUnknownOptions(options, ['ticks', 'clockJumps', 'reduction', 'limits', 'onProgress', 'issued']);
  const { limits = {}, reduction = true } = options;
  checkOptions(limits, Object.keys(DEFAULT_LIMITS), 'limit');
  for (const [name, limit] of Object.entries(limits))
    if (limit !== undefined && Number.isNaN(Number(limit)))
      throw new InputError(`The limit on ${name} must be a number.`);
  if (typeof reduction !== 'boolean') throw new InputError('The option "reduction" takes true or false.');
}

/** Explores every interleaving of a scenario, given by name or as `defineScenario` made it. */
export function check(scenario: string | Scenario, options: CheckOptions = {}): CheckResult {
  if (typeof scenario !== 'string' && typeof scenario?.setUp !== 'function')
    throw new InputError(
      "The first argument of check is the scenario's name, or what defineScenario returned, as in check('mutex', { lock: 'mcs' }).",
    );
  checkSearchOptions(options);
  const own = typeof scenario === 'string' ? [] : [{ scenarios: [scenario] }];
  const catalog = catalogWithScenarios([...(options.plugins ?? []), ...own]);
  const subject = resolveCheck(typeof scenario === 'string' ? scenario : scenario.name, options, catalog);
  const { ticks, ...facts } = subject;
  const { memory } = subject;
  const clockJumps = wholeNumberIn('The clock jumps', options.clockJumps ?? DEFAULT_CLOCK_JUMPS, 0, MAX_CLOCK_JUMPS);
  const audit = auditFor(subject, catalog);
  const instance = instantiate(subject, catalog);
  const exploration = explore(instance, { ...options, memory, ticks, clockJumps }, audit);
  const { verdict, states, transitions, limit, schedule, rule, readsClock } = exploration;

  const cores = instance.image.cores.length;
  const bounds = {
    ticks,
    bufferedStores: MEMORY_MODELS[memory].buffersStores ? BUFFERED_STORES : 0,
    ...(readsClock && { clockJumps }),
  };
  const result = { ...facts, cores, verdict, states, transitions, bounds };
  const scoped = { ...result, ...scopeOfSearch(result, instance.image, options, audit.unguarded) };
  const diagnosis = schedule && replay(subject, schedule, catalog, options.issued);
  if (verdict === 'violation') {
    if (!diagnosis || diagnosis.rule !== rule)
      throw unrepeatable(`A run broke the rule "${rule}", but the same run did not when it was repeated.`, audit);
    return { ...scoped, counterexample: diagnosis, report: renderCounterexample(diagnosis) };
  }
  if (!limit) return { ...scoped, report: '' };
  const where =
    diagnosis &&
    (rule === 'livelock' ? `There, ${diagnosis.details.join(', and ')}.` : `A program ${diagnosis.message}.`);
  const advice =
    diagnosis && scoped.unguarded && `A plain loop needs the instrumenting pass, or cpu.retry. ${HOW_TO_GUARD}`;
  return {
    ...scoped,
    report: [`The search stopped at ${limit}.`, where, exploration.hint, advice].filter(Boolean).join(' '),
  };
}

function scopeOfSearch(
  { verdict, cores, memory, strategy, bounds }: Omit<CheckResult, 'report' | 'scope'>,
  { devices = [] }: Image,
  { reduction = true }: CheckOptions,
  unguarded: Iterable<string>,
): Scope {
  const { ticks, bufferedStores, clockJumps } = bounds;
  const extent = verdict === 'pass' ? 'every interleaving' : 'some interleavings';
  return scopeOf(
    memory,
    `${extent} of ${plural(cores, 'core')} under ${memory}, with any number of aborts and IPIs`,
    [
      bufferedStores > 0 && `more than ${bufferedStores} buffered stores on a core`,
      strategy === null || ticks === 0 ? 'timer ticks' : `more than ${plural(ticks, 'timer tick')}`,
      devices.length > 0 &&
        `more than ${plural(Math.max(...devices.map(({ raises }) => raises)), 'interrupt')} from a device`,
      clockJumps !== undefined && `more than ${plural(clockJumps, 'clock jump')}, or smaller steps of time`,
      strategy !== null && !reduction && 'data races',
      'starvation',
    ],
    unguarded,
  );
}
