import { RUNAWAY } from '../../machine/violation.ts';
import { type Catalog, catalogOf } from '../../plugins/catalog.ts';
import type { Scenario } from '../../plugins/scenario.ts';
import { InputError } from '../../support/errors.ts';
import { findByName } from '../../support/names.ts';
import { wholeNumber } from '../../support/numbers.ts';
import { plural } from '../../support/printing.ts';
import type { Counterexample } from '../counterexample/counterexample.ts';
import { renderCounterexample } from '../counterexample/render.ts';
import type { Verdict } from '../harness.ts';
import { DEFAULT_RUNS, MAX_UNTIMED_CORES } from '../limits.ts';
import { type CheckerOptions, refuseUnknownOptions, resolveOptions } from '../options.ts';
import { type Scope, scopeOf } from '../verdict-scope.ts';
import { type BatchResult, Fuzzer, type FuzzProgress, type Tally } from './campaign.ts';
import { type Campaign, TICKS } from './case-source.ts';
import { warningsOf } from './coverage.ts';
import { EXTENT_KEYS, extentOf, type ExtentOptions, seedOf } from './extent.ts';
import { fuzzScenario, type ScenarioFuzzOptions, type ScenarioFuzzResult } from './scenario.ts';

/** The options of `biglock fuzz`, with one value each. Without `cores`, cases have 2 to 4 by turns. */
export interface FuzzOptions extends CheckerOptions, ExtentOptions {
  /** Called before each case, and before a case that failed is shrunk. */
  onProgress?(progress: FuzzProgress): void;
}

/** The verdict of a campaign, with the syscalls and paths that it reached. `assertPass` takes one. */
export interface FuzzResult extends Campaign, Omit<Tally, 'failure'>, Scope {
  readonly verdict: Verdict;
  /** The case that failed or was cut off, shrunk. */
  readonly counterexample?: Counterexample;
  /** After a pass: the lines of the plug-ins that never ran, as `file.ts:12` or `file.ts:12-14`. */
  readonly neverRan?: readonly string[];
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
      options.cores === undefined
        ? null
        : wholeNumber('The cores for fuzz', options.cores, { min: 1, max: MAX_UNTIMED_CORES }),
    seed: seedOf(options),
  };
}

export function fuzzResult(campaign: Campaign, { counterexample, ...tally }: BatchResult): FuzzResult {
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
  refuseUnknownOptions(options, [...EXTENT_KEYS, 'onProgress']);
  const catalog = catalogOf(options.plugins);
  const campaign = campaignOf(options, catalog);
  const { runs, deadline } = extentOf(options, DEFAULT_RUNS);
  const { onProgress } = options;
  const fuzzer = new Fuzzer(campaign, catalog);
  return fuzzResult(campaign, fuzzer.runBatch({ first: 0, count: runs }, { deadline, onProgress }));
}
