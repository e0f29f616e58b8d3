import type { Image } from '../machine/image.ts';
import { MEMORY_MODELS } from '../machine/untimed/memory-models/index.ts';
import { BUFFERED_STORES } from '../machine/untimed/store-buffer.ts';
import type { VariableAudit } from '../machine/variables/audit.ts';
import type { Catalog } from '../plugins/catalog.ts';
import type { Scenario } from '../plugins/scenario.ts';
import { checkOptions } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import { byName } from '../support/names.ts';
import { wholeNumber } from '../support/numbers.ts';
import { plural } from '../support/printing.ts';
import type { Counterexample, SystemUnderTest } from './counterexample/counterexample.ts';
import { trialsOf } from './counterexample/remedies.ts';
import { renderCounterexample } from './counterexample/render.ts';
import { type BriefSearch, simplest } from './counterexample/simplest.ts';
import { explore, type ExploreOptions, type SearchSize } from './explorer/explore.ts';
import type { Verdict } from './harness.ts';
import { DEFAULT_LIMITS, MAX_CLOCK_JUMPS, MAX_TICKS, MAX_UNTIMED_CORES } from './limits.ts';
import { type CheckerOptions, refuseUnknownOptions, resolveOptions } from './options.ts';
import { HOW_TO_GUARD, unrepeatable } from './purity.ts';
import { instantiate, replay } from './replay.ts';
import { catalogWithScenarios } from './scenarios/index.ts';
import { defaultCalls, linearizable } from './scenarios/linearizable.ts';
import { auditFor } from './uninstrumented-code.ts';
import { type Scope, scopeOf } from './verdict-scope.ts';

/** The options of `biglock check`, with one value each. `cores` and `ticks` default to the scenario's own. */
export interface CheckOptions extends CheckerOptions, Omit<ExploreOptions, 'memory'> {
  /** Whether to look for a plainer counterexample than the first, and to try barriers. True by default. */
  readonly simplify?: boolean;
}

/** The verdict of a search, with its size and what it covered. `assertPass` takes one. */
export interface CheckResult
  extends SearchSize, Scope, Pick<SystemUnderTest, 'strategy' | 'lock' | 'cores' | 'params' | 'memory'> {
  readonly scenario: string;
  readonly verdict: Verdict;
  /** A search that reaches the bound on stores or on jumps is incomplete. `clockJumps` is there if any result depended on the clock. */
  readonly bounds: { readonly ticks: number; readonly bufferedStores: number; readonly clockJumps?: number };
  /** Whether those questions were asked. */
  readonly races: boolean;
  readonly starvation: boolean;
  readonly counterexample?: Counterexample;
  /** The counterexample as text, or why the search is incomplete. Empty after a pass. */
  readonly report: string;
}

/** Each retry multiplies the states, and one attempt already shows a commit, an abort, the wait and the fallback. */
const SEARCH_TUNING = { 'rtm.retries': 1 };

/** The limits of each search that only serves to explain a violation. That on states comes first, so every host agrees. */
const BRIEF = { states: 30_000, seconds: 20 };

/** The catalog that has the scenario, and its name there. */
export function catalogFor(
  scenario: string | Scenario,
  { plugins = [] }: CheckerOptions,
): { name: string; catalog: Catalog } {
  if (typeof scenario === 'string') return { name: scenario, catalog: catalogWithScenarios(plugins) };
  return { name: scenario.name, catalog: catalogWithScenarios([...plugins, { scenarios: [scenario] }]) };
}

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
  const set = { ...Object.fromEntries(defaults), ...options.set };
  return {
    scenario: scenario.name,
    ...resolveOptions({ ...options, set }, catalog, scenario),
    cores: wholeNumber(`The cores for ${scenario.name}`, options.cores ?? scenario.cores, {
      min: scenario.minCores,
      max: MAX_UNTIMED_CORES,
    }),
    ticks: scenario.kernel ? wholeNumber('The ticks', options.ticks ?? scenario.ticks, { min: 0, max: MAX_TICKS }) : 0,
  };
}

function checkSearchOptions(options: CheckOptions): void {
  refuseUnknownOptions(options, [
    'ticks',
    'clockJumps',
    'reduction',
    'races',
    'starvation',
    'simplify',
    'limits',
    'onProgress',
    'issued',
  ]);
  const { limits = {} } = options;
  checkOptions(limits, Object.keys(DEFAULT_LIMITS), 'limit');
  for (const [name, limit] of Object.entries(limits))
    if (limit !== undefined && Number.isNaN(Number(limit)))
      throw new InputError(`The limit on ${name} must be a number.`);
  for (const flag of ['reduction', 'races', 'starvation', 'simplify'] as const)
    if (!['boolean', 'undefined'].includes(typeof options[flag]))
      throw new InputError(`The option "${flag}" takes true or false.`);
}

/** Explores every interleaving of a scenario, given by name or as `defineScenario` made it. */
export function check(scenario: string | Scenario, options: CheckOptions = {}): CheckResult {
  if (typeof scenario !== 'string' && typeof scenario?.setUp !== 'function')
    throw new InputError(
      "The first argument of check is the scenario's name, or what defineScenario returned, as in check('mutex', { lock: 'mcs' }).",
    );
  checkSearchOptions(options);
  const { name, catalog } = catalogFor(scenario, options);
  const subject = resolveCheck(name, options, catalog);
  const definition = byName('scenario', catalog.scenarios, name);
  const result = (definition === linearizable ? searchSmallestFirst : search)(subject, options, catalog);
  return options.simplify === false ? result : simplified(result, options, catalog);
}

/** For a run that nobody asked for. A scenario may well refuse its size, and the violation in hand still stands. */
function unlessItThrows<Result>(run: () => Result): Result | undefined {
  try {
    return run();
  } catch {
    return undefined;
  }
}

/** The same result, with the plainest form of any counterexample, and with advice that has been tried. */
export function simplified<Result extends Pick<CheckResult, 'counterexample' | 'report'>>(
  result: Result,
  { races, starvation, reduction, clockJumps, limits }: CheckOptions,
  catalog: Catalog,
): Result {
  const found = result.counterexample;
  if (!found) return result;
  const seconds = Math.min(BRIEF.seconds, limits?.seconds ?? Infinity);
  const options = { races, starvation, reduction, clockJumps, limits: { ...BRIEF, seconds } };
  const briefly: BriefSearch = (subject, issued) =>
    unlessItThrows(() => search(subject as Subject, { ...options, issued }, catalog));
  const scenario = byName('scenario', catalog.scenarios, (found.subject as Subject).scenario);
  const plainest = simplest(found, scenario, briefly);
  const { subject, schedule } = plainest;
  const advised =
    MEMORY_MODELS[subject.memory].reordersStores &&
    unlessItThrows(() => replay(subject, schedule, catalog, { removesFailure: trialsOf(plainest, briefly) }));
  const counterexample = { ...plainest, ...advised };
  return { ...result, counterexample, report: renderCounterexample(counterexample) };
}

type Subject = SystemUnderTest & { scenario: string };

/** One search for each size of program, until one does not pass. They share the limit on time. */
function searchSmallestFirst(subject: Subject, options: CheckOptions, catalog: Catalog): CheckResult {
  const { cores, params } = subject;
  const largest =
    Number(params.calls) || defaultCalls(byName('structure', catalog.structures, String(params.structure)), cores);
  const deadline = Date.now() + 1000 * (options.limits?.seconds ?? DEFAULT_LIMITS.seconds);
  const size = { states: 0, transitions: 0 };
  for (let calls = Math.min(cores, largest); ; calls++) {
    const limits = { ...options.limits, seconds: Math.max(1, Math.ceil((deadline - Date.now()) / 1000)) };
    const result = search({ ...subject, params: { ...params, calls } }, { ...options, limits }, catalog);
    size.states += result.states;
    size.transitions += result.transitions;
    if (result.verdict !== 'pass' || calls === largest) return { ...result, ...size };
  }
}

function search(subject: Subject, options: CheckOptions, catalog: Catalog): CheckResult {
  const { ticks, races: _races, ...facts } = subject;
  const { memory } = subject;
  const { races = false, starvation = false } = options;
  const given = options.clockJumps;
  const jumps =
    given === undefined ? undefined : wholeNumber('The clock jumps', given, { min: 0, max: MAX_CLOCK_JUMPS });
  const audit = auditFor(subject, catalog);
  const instance = instantiate(subject, catalog);
  const exploration = explore(instance, { ...options, memory, ticks, clockJumps: jumps }, audit);
  const { verdict, states, transitions, reasons, schedule, rule, clockJumps } = exploration;

  const cores = instance.image.cores.length;
  const bounds = {
    ticks,
    bufferedStores: MEMORY_MODELS[memory].buffersStores ? BUFFERED_STORES : 0,
    ...(clockJumps !== undefined && { clockJumps }),
  };
  const result = { ...facts, cores, verdict, states, transitions, bounds, races, starvation };
  const scoped = { ...result, ...scopeOfSearch(result, instance.image, options, audit) };
  const diagnosis = schedule && replay({ ...subject, ...(races && { races }) }, schedule, catalog, options);
  if (verdict === 'violation') {
    // A cycle in which the cores only wait is shown as a deadlock.
    if (!diagnosis || (diagnosis.rule !== rule && diagnosis.cycleFrom === undefined))
      throw unrepeatable(`A run broke the rule "${rule}", but the same run did not when it was repeated.`, audit);
    return { ...scoped, counterexample: diagnosis, report: renderCounterexample(diagnosis) };
  }
  const advice =
    exploration.ranTooLong &&
    scoped.unguarded &&
    `A plain loop needs the instrumenting pass, or cpu.retry. ${HOW_TO_GUARD}`;
  return { ...scoped, report: [...reasons, advice].filter(Boolean).join(' ') };
}

function scopeOfSearch(
  { verdict, cores, memory, strategy, params, bounds, races, starvation }: Omit<CheckResult, 'report' | 'scope'>,
  { devices = [], threads }: Image,
  { reduction = true }: CheckOptions,
  { unguarded, durations }: VariableAudit,
): Scope {
  const { ticks } = bounds;
  const extent = verdict === 'pass' ? 'every interleaving' : 'some interleavings';
  const asked = [races && '; data races', starvation && '; starvation'].filter(Boolean).join('');
  const unwatched = strategy !== null && reduction ? 'data races outside kernel objects' : 'data races';
  return scopeOf(
    memory,
    `${extent} of ${plural(cores, 'core')} under ${memory}, with any number of aborts${threads ? ' and IPIs' : ''}${asked}`,
    [
      !threads && 'an interrupt anywhere but at a halt or an allowInterrupt',
      strategy === null || ticks === 0 ? 'timer ticks' : `more than ${plural(ticks, 'timer tick')}`,
      devices.length > 0 &&
        `more than ${plural(Math.max(...devices.map(({ raises }) => raises)), 'interrupt')} from a device`,
      durations.lostAt !== undefined && 'most lengths of time',
      'structure' in params && `programs of more than ${params.calls} calls; an access that passes one of another call`,
      !races && unwatched,
      !starvation && 'starvation',
      starvation && memory === 'arm' && 'starvation that needs a stale load or an early store in every round',
    ],
    unguarded,
  );
}
