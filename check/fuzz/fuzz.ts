import { plural } from '../../machine/printing.ts';
import { type Catalog, catalogOf } from '../../plugins/catalog.ts';
import type { Counterexample } from '../counterexample/counterexample.ts';
import { renderCounterexample } from '../counterexample/render.ts';
import type { Verdict } from '../harness.ts';
import { DEFAULT_RUNS, MAX_UNTIMED_CORES } from '../limits.ts';
import { refuseUnknownOptions, resolveOptions, type CheckerOptions, wholeNumberIn } from '../options.ts';
import { type Scope, scopeOf } from '../verdict-scope.ts';
import { type Campaign, Fuzzer, type Tally, TICKS } from './campaign.ts';

/** The options of `biglock fuzz`, with one value each. Without `cores`, cases have 2 to 4 by turns. */
export interface FuzzOptions extends CheckerOptions {
  /** How many cases. 200 by default. */
  readonly runs?: number;
  /** 1 by default. */
  readonly seed?: number;
}

/** The verdict of a campaign, with the syscalls and paths that it reached. `assertPass` takes one. */
export interface FuzzResult extends Campaign, Omit<Tally, 'failure'>, Scope {
  readonly verdict: Exclude<Verdict, 'incomplete'>;
  /** The failed case, shrunk. */
  readonly counterexample?: Counterexample;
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
  if (!counterexample) return { ...result, report: '' };
  return { ...result, verdict: 'violation', counterexample, report: renderCounterexample(counterexample) };
}

export function scopeOfCampaign({ memory }: Campaign, { cases, unguarded = [] }: Tally): Scope {
  const covered = `${plural(cases, 'random case')} under ${memory}, one schedule each, with aborts, IPIs and clock jumps`;
  return scopeOf(memory, covered, [`more than ${TICKS} timer ticks`, 'all other cases and schedules'], unguarded);
}

/** Property-tests the kernel under one strategy, with generated objects, programs and schedules. */
export function fuzz(options: FuzzOptions = {}): FuzzResult {
  refuseUnknownOptions(options, ['runs', 'seed']);
  const catalog = catalogOf(options.plugins);
  const campaign = campaignOf(options, catalog);
  const fuzzer = new Fuzzer(campaign, catalog);
  const tally = fuzzer.run(new Array(wholeNumberIn('The runs', options.runs ?? DEFAULT_RUNS, 1, 1e9)).keys());
  return fuzzResult(campaign, tally, tally.failure && fuzzer.explain(tally.failedCase as number, tally.failure));
}
