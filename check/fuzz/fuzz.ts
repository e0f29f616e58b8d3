import { findByName, InputError, RUNAWAY } from '../../machine/errors.ts';
import { plural } from '../../machine/printing.ts';
import { type Catalog, catalogOf } from '../../plugins/catalog.ts';
import type { Scenario } from '../../workloads/scenario.ts';
import type { Counterexample } from '../counterexample/counterexample.ts';
import { renderCounterexample } from '../counterexample/render.ts';
import type { Verdict } from '../harness.ts';
import { DEFAULT_RUNS, MAX_FUZZ_SECONDS, MAX_UNTIMED_CORES } from '../limits.ts';
import { refuseUnknownOptions, resolveOptions, type CheckerOptions, wholeNumberIn } from '../options.ts';
import { type Scope, scopeOf } from '../verdict-scope.ts';
import { type Campaign, Fuzzer, type Tally, TICKS } from './campaign.ts';
import { warningsOf } from './coverage.ts';
import { fuzzScenario, type ScenarioFuzzOptions, type ScenarioFuzzResult } from './scenario.ts';

/** The options of `biglock fuzz`, with one value each. Without `cores`, cases have 2 to 4 by turns. */
export interface FuzzOptions extends CheckerOptions {
  /** How many cases. 200 by default. */
  readonly runs?: number;
  /** Draws cases until this time is up, or until `runs` if that is given too. */
  readonly seconds?: number;
  /** 1 by default. */
  readonly seed?: number;
}

/** The verdict of a campaign, with the syscalls and paths that it reached. `assertPass` takes one. */
export interface FuzzResult extends Campaign, Omit<Tally, 'failure'>, Scope {
  readonly verdict: Verdict;
  /** The case that failed or was cut off, shrunk. */
  readonly counterexample?: Counterexample;
  /** After a pass: the plug-ins' syscalls that never succeeded, or never met another core. */
  readonly warnings?: readonly string[];
  /** The counterexample as text. Empty after a pass. */
  readonly report: string;
}

/** Checks the options of a campaign, without running it. */
export function campaignOf(options: FuzzOptions, catalog: Catalog): Campaign {
  return {
    ...resolveOptions(options, catalog, { kernel: true, parameters: {} }),
    cores:
      options.cores === undefined ? null : wholeNumberIn('The cores for fuzz', options.cores, 1, MAX_UNTIMED_CORES),
    seed: wholeNumberIn('The seed', options.seed ?? 1, 0, 2 ** 32 - 1),
  };
}

export function fuzzResult(
  campaign: Campaign,
  { failure: _failure, ...tally }: Tally,
  counterexample?: Counterexample,
): FuzzResult {
  const result = { ...campaign, verdict: 'pass' as const, ...tally, ...scopeOfCampaign(campaign, tally) };
  if (!counterexample) return { ...result, ...warningsOf(tally), report: '' };
  const report = renderCounterexample(counterexample);
  if (counterexample.rule !== RUNAWAY) return { ...result, verdict: 'violation', counterexample, report };
  const doubt =
    'A case was cut off at the limit on a run that does not come back to a state. It might have ended later.';
  return { ...result, verdict: 'incomplete', counterexample, report: `${doubt}\n\n${report}` };
}

export function scopeOfCampaign({ memory }: Campaign, { cases, schedules = cases, unguarded = [] }: Tally): Scope {
  const covered = `${plural(cases, 'random case')} under ${memory}, in ${plural(schedules, 'schedule')}, with aborts, IPIs and clock jumps`;
  return scopeOf(
    memory,
    covered,
    [
      memory === 'arm' && 'in a campaign, any store that passes a load',
      `more than ${TICKS} timer ticks`,
      'all other cases and schedules',
    ],
    unguarded,
  );
}

function* numbersUntil(runs: number, deadline: number): Iterable<number> {
  for (let number = 0; number < runs && Date.now() < deadline; number++) yield number;
}

/** Property-tests the kernel under one strategy, with generated objects, programs and schedules. */
export function fuzz(options?: FuzzOptions): FuzzResult;
/** Runs one scenario under random schedules, with none of the shortcuts of `check`. */
export function fuzz(scenario: string | Scenario, options?: ScenarioFuzzOptions): ScenarioFuzzResult;
export function fuzz(
  first: FuzzOptions | string | Scenario = {},
  options: ScenarioFuzzOptions = {},
): FuzzResult | ScenarioFuzzResult {
  if (typeof first === 'string' && findByName(catalogOf().strategies, first))
    throw new InputError(`${first} is a strategy. Give it in an object, as in fuzz({ strategy: '${first}' }).`);
  const isScenario = typeof first === 'string' || typeof (first as Scenario | null)?.setUp === 'function';
  return isScenario ? fuzzScenario(first as string | Scenario, options) : fuzzKernel(first);
}

function fuzzKernel(options: FuzzOptions): FuzzResult {
  refuseUnknownOptions(options, ['runs', 'seconds', 'seed']);
  const catalog = catalogOf(options.plugins);
  const campaign = campaignOf(options, catalog);
  const fuzzer = new Fuzzer(campaign, catalog);
  const seconds =
    options.seconds === undefined ? Infinity : wholeNumberIn('The seconds', options.seconds, 1, MAX_FUZZ_SECONDS);
  const runs = wholeNumberIn('The runs', options.runs ?? (seconds === Infinity ? DEFAULT_RUNS : 1e9), 1, 1e9);
  const tally = fuzzer.run(numbersUntil(runs, Date.now() + 1000 * seconds));
  return fuzzResult(campaign, tally, tally.failure && fuzzer.explain(tally.failedCase as number, tally.failure));
}
