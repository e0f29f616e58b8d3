import fc from 'fast-check';
import { mix } from '../../machine/random.ts';
import type { Catalog } from '../catalog.ts';
import type { Counterexample, Subject } from '../counterexample/counterexample.ts';
import { explainFailure } from '../replay.ts';
import type { FuzzCase } from './case.ts';
import { type Coverage, CoverageMonitor, emptyCoverage, sumCoverage } from './coverage.ts';
import { caseArbitrary } from './generate.ts';
import { CaseRunner } from './run-case.ts';
import { type CaseSubject, Shrinker } from './shrinker.ts';

/** What a campaign tests. Each case follows from the seed and its own number, so any subset can be run anywhere. */
export interface Campaign extends Pick<Subject, 'strategy' | 'lock' | 'params' | 'memory'> {
  /** Null for 2 to 4, by turns. */
  readonly cores: number | null;
  readonly seed: number;
}

/** What some of a campaign's cases showed. */
export interface Tally {
  readonly cases: number;
  readonly coverage: Coverage;
  /** The number of the case that failed, which is where the run stopped. */
  readonly failedCase?: number;
}

const CORES = [2, 3, 2, 3, 4];
const TICKS = 4;

/** Draws the cases of one campaign. */
export class Fuzzer {
  private readonly arbitraries = new Map<number, fc.Arbitrary<[FuzzCase, number]>>();

  constructor(
    private readonly campaign: Campaign,
    private readonly catalog: Catalog,
  ) {}

  /** Runs the cases with these numbers, up to the first that fails. */
  run(numbers: Iterable<number>): Tally {
    const coverage = emptyCoverage(this.catalog.syscalls);
    let cases = 0;
    for (const number of numbers) {
      const [[drawn, schedule]] = fc.sample(this.arbitraryFor(number), this.parametersFor(number));
      const failure = new CaseRunner(this.subjectOf(drawn, number), this.catalog, false).run(
        schedule,
        new CoverageMonitor(coverage),
      );
      cases++;
      if (failure) return { cases, coverage: sumCoverage([coverage]), failedCase: number };
    }
    return { cases, coverage: sumCoverage([coverage]) };
  }

  /** Makes a failing case as small as it will go, and says what goes wrong in it. */
  shrink(number: number): Counterexample {
    const shrinker = new Shrinker(this.catalog);
    // fast-check makes it roughly smaller. What it cannot do is take one syscall out of an idiom, or try for long.
    const holds = ([drawn, schedule]: [FuzzCase, number]): boolean =>
      !shrinker.tryBriefly(this.subjectOf(drawn, number), schedule);
    fc.check(fc.property(this.arbitraryFor(number), holds), this.parametersFor(number));
    const { subject, failure } = shrinker.polish();
    return explainFailure(subject, { actions: failure.actions, visible: null }, this.catalog, failure.rule);
  }

  private coresFor(number: number): number {
    return this.campaign.cores ?? CORES[number % CORES.length];
  }

  private arbitraryFor(number: number): fc.Arbitrary<[FuzzCase, number]> {
    const cores = this.coresFor(number);
    if (!this.arbitraries.has(cores))
      this.arbitraries.set(cores, fc.tuple(caseArbitrary(this.catalog, cores), fc.noShrink(fc.nat())));
    return this.arbitraries.get(cores) as fc.Arbitrary<[FuzzCase, number]>;
  }

  private parametersFor(number: number): { seed: number; numRuns: 1; unbiased: true } {
    return { seed: mix(mix(this.campaign.seed) + number), numRuns: 1, unbiased: true };
  }

  private subjectOf(drawn: FuzzCase, number: number): CaseSubject {
    const { strategy, lock, params, memory } = this.campaign;
    return { strategy, lock, params, memory, cores: this.coresFor(number), ticks: TICKS, case: drawn };
  }
}

/** Adds up tallies. Those that come after a failure are left out, as one run in order would never have reached them. */
export function sumTallies(inOrder: readonly Tally[]): Tally {
  const failed = inOrder.findIndex(({ failedCase }) => failedCase !== undefined);
  const counted = failed < 0 ? inOrder : inOrder.slice(0, failed + 1);
  return {
    cases: counted.reduce((sum, { cases }) => sum + cases, 0),
    coverage: sumCoverage(counted.map(({ coverage }) => coverage)),
    ...(failed >= 0 && { failedCase: inOrder[failed].failedCase }),
  };
}
