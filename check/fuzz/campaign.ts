import fc from 'fast-check';
import { mix } from '../../machine/random.ts';
import type { Catalog } from '../catalog.ts';
import type { Counterexample, Subject } from '../counterexample/counterexample.ts';
import { explainFailure } from '../replay.ts';
import type { FuzzCase } from './case.ts';
import { type Coverage, CoverageMonitor, emptyCoverage, sumCoverage } from './coverage.ts';
import { caseArbitrary } from './generate.ts';
import { CaseRunner, type Failure } from './run-case.ts';
import { simplify } from './simplify.ts';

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
/** A smaller case needs another schedule to go wrong in the same way, so each gets several tries. */
const ROUGH_TRIES = 4;
const FINE_TRIES = 100;
/** Shrinking is bounded by work and not by time, so that its result is the same on every host. */
const STEPS_WHILE_SHRINKING = 3_000_000;
const STEPS_PER_BOOT = 2000;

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
    const found: { subject: Subject & { case: FuzzCase }; failure: Failure; schedule: number }[] = [];
    let budget = STEPS_WHILE_SHRINKING;
    const fails = (candidate: FuzzCase, firstSchedule: number, tries: number): boolean => {
      if (budget < 0) return false;
      const subject = this.subjectOf(candidate, number);
      const runner = new CaseRunner(subject, this.catalog, true);
      const before = found.length;
      for (let schedule = firstSchedule; schedule < firstSchedule + tries && found.length === before; schedule++) {
        const failure = runner.run(schedule);
        if (failure) found.push({ subject, failure, schedule });
      }
      budget -= runner.steps + STEPS_PER_BOOT;
      return found.length > before;
    };
    const latest = (): (typeof found)[number] => found[found.length - 1];

    // fast-check makes it roughly smaller. What it cannot do is take one syscall out of an idiom, or try again.
    const holds = ([candidate, schedule]: [FuzzCase, number]): boolean =>
      budget < STEPS_WHILE_SHRINKING / 2 ||
      !fails(candidate, found.length > 0 ? latest().schedule : schedule, ROUGH_TRIES);
    fc.check(fc.property(this.arbitraryFor(number), holds), this.parametersFor(number));
    simplify(latest().subject.case, (candidate) => fails(candidate, latest().schedule, FINE_TRIES));
    const { subject, failure } = latest();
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

  private subjectOf(drawn: FuzzCase, number: number): Subject & { case: FuzzCase } {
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
