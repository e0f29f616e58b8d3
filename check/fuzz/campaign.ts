import fc from 'fast-check';
import type { Monitor } from '../../machine/untimed/events.ts';
import { VariableAudit } from '../../machine/variables/audit.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import { BlockRecorder } from '../../plugins/guards/probes.ts';
import { InputError } from '../../support/errors.ts';
import { getOrInsert } from '../../support/maps.ts';
import { mix, Random } from '../../support/random.ts';
import type { Counterexample, SystemUnderTest } from '../counterexample/counterexample.ts';
import { benchFor } from '../options.ts';
import { replay } from '../replay.ts';
import { auditFor } from '../uninstrumented-code.ts';
import { bootCase } from './boot-case.ts';
import type { FuzzCase } from './case.ts';
import { type Coverage, CoverageMonitor, emptyCoverage, sumCoverage } from './coverage.ts';
import { describeCase } from './describe-case.ts';
import { CaseGenerator } from './generate.ts';
import { blockCounts } from './line-coverage.ts';
import { OverlapMonitor } from './overlaps.ts';
import { CaseRunner, type Failure, scheduleOf } from './run-case.ts';
import { Scout, type Scouted } from './scout/scout.ts';
import { SerialKernel } from './scout/serial-kernel.ts';
import { type CaseUnderTest, Shrinker } from './shrinker.ts';

/** What a campaign tests. Each case follows from the seed and its own number, so any subset can be run anywhere. */
export interface Campaign extends Pick<SystemUnderTest, 'strategy' | 'lock' | 'params' | 'memory'> {
  /** Null for 2 to 4, by turns. */
  readonly cores: number | null;
  readonly seed: number;
}

export function campaignIn({ strategy, lock, params, memory, cores, seed }: Campaign): Campaign {
  return { strategy, lock, params, memory, cores, seed };
}

/** What some of a campaign's cases showed. */
export interface Tally {
  readonly cases: number;
  /** How many runs those cases had in all. Older results, which had one for each, leave it out. */
  readonly schedules?: number;
  readonly coverage: Coverage;
  /** The number of the case that failed, which is where the run stopped. */
  readonly failedCase?: number;
  /** How it failed. */
  readonly failure?: Failure;
  /** The code that ran without the instrumenting pass. */
  readonly unguarded?: readonly string[];
}

/** `count` cases of a campaign, from number `first` on. */
export interface Batch {
  readonly first: number;
  readonly count: number;
}

export interface BatchResult extends Omit<Tally, 'failure'> {
  /** The case that failed, shrunk. */
  readonly counterexample?: Counterexample;
}

/** What a campaign is about to do. */
export interface FuzzProgress {
  readonly phase: 'running' | 'shrinking';
  /** The number of the case, from 0. */
  readonly number: number;
}

interface BatchOptions {
  /** No case is begun after this time. */
  readonly deadline?: number;
  onProgress?(progress: FuzzProgress): void;
}

const CORES = [2, 3, 2, 3, 4];
export const TICKS = 4;
/** If plug-ins have syscalls, one case in so many comes from a scout. */
const CASES_PER_SCOUTED = 3;
/** A long campaign sends out new scouts after so many cases. */
const CASES_PER_SCOUTING = 600;

/** What scouts have found. Campaigns that differ only in their strategy share it. */
const SCOUTED = new WeakMap<Catalog, Map<string, Scouted>>();
/** Running a case's programs again is the only guard on code that is not instrumented, but too dear for every case. */
const CASES_PER_RERUN = 8;

/** Draws the cases of one campaign. */
export class Fuzzer {
  private readonly generator: CaseGenerator;

  constructor(
    private readonly campaign: Campaign,
    private readonly catalog: Catalog,
  ) {
    this.generator = new CaseGenerator(catalog);
  }

  /** Runs a batch up to its first failure, and shrinks that. The API, the command line and the lab all fuzz through this. */
  runBatch({ first, count }: Batch, { deadline = Infinity, onProgress }: BatchOptions = {}): BatchResult {
    function* numbers(): Iterable<number> {
      for (let number = first; number < first + count && Date.now() < deadline; number++) {
        onProgress?.({ phase: 'running', number });
        yield number;
      }
    }
    const { failure, ...tally } = this.run(numbers());
    if (!failure) return tally;
    const number = tally.failedCase as number;
    onProgress?.({ phase: 'shrinking', number });
    return { ...tally, counterexample: this.explain(number, failure) };
  }

  /** Runs the cases with these numbers, up to the first that fails. */
  run(numbers: Iterable<number>): Tally {
    const coverage = emptyCoverage(this.catalog.syscalls);
    let cases = 0;
    let schedules = 0;
    const unguarded = new Set<string>();
    const recorder = new BlockRecorder();
    const tally = (): Tally => {
      const blocks = blockCounts(recorder, this.catalog);
      return sumTallies([{ cases, schedules, coverage: { ...coverage, blocks }, unguarded: [...unguarded] }]);
    };
    const { overlaps = {} } = coverage;
    const watchers = (): Monitor[] => [
      new CoverageMonitor(coverage),
      ...(Object.keys(overlaps).length > 0 ? [new OverlapMonitor(overlaps, this.catalog)] : []),
    ];
    for (const number of numbers) {
      const [subject, schedule] = this.draw(number);
      // Each case learns about the plug-ins' variables afresh. Otherwise it would depend on which cases came before.
      const audit = auditFor(this.campaign, this.catalog);
      const { runner, failure } = recorder.during(() => this.runCase(subject, audit, schedule, watchers));
      for (const name of audit.unguarded) unguarded.add(name);
      const scouted = this.scoutedFor(number);
      if (scouted) recorder.include(scouted.recorder);
      cases++;
      schedules += runner.schedules;
      if (failure) return { ...tally(), failedCase: number, failure };
      runner.harness.recheck({ runAgain: audit.unguarded.size > 0 && number % CASES_PER_RERUN === 0 });
    }
    return tally();
  }

  /** Says what went wrong in a case: in its smallest form that goes wrong again, or else as it was found. */
  explain(number: number, failure: Failure): Counterexample {
    const [subject] = this.draw(number);
    const { rule, message } = failure;
    return (
      unlessRefused(() => this.shrink(number, failure)) ??
      unlessRefused(() => this.repeat(subject, failure)) ?? {
        rule,
        message,
        details: ['It did not happen again when the case was repeated, so its steps cannot be shown.'],
        setup: describeCase(subject.case, benchFor(subject, this.catalog), this.catalog),
        steps: [],
        differences: [],
        subject,
        schedule: scheduleOf(failure),
      }
    );
  }

  private runCase(
    subject: CaseUnderTest,
    audit: VariableAudit,
    schedule: number,
    watchers: () => Monitor[],
  ): { runner: CaseRunner; failure?: Failure } {
    const runner = new CaseRunner(subject, this.catalog, audit);
    const failure = runner.search(schedule, watchers);
    return runner.harness.isSpoilt ? this.runCase(subject, audit, schedule, watchers) : { runner, failure };
  }

  private shrink(number: number, failure: Failure): Counterexample | undefined {
    const [subject, schedule] = this.draw(number);
    const audit = auditFor(this.campaign, this.catalog);
    for (const [fact, level] of failure.learned?.raised ?? []) audit.relevance.raised.set(fact, level);
    const shrinker = new Shrinker(this.catalog, audit, { subject, schedule, failure });
    // fast-check makes it roughly smaller. What it cannot do is take one syscall out of a pattern, or try for long.
    const holds = ([drawn]: [FuzzCase, number]): boolean => !shrinker.tryBriefly(this.underTest(drawn, number));
    fc.check(fc.property(this.arbitraryFor(number), holds), this.parametersFor(number));
    const smallest = shrinker.polish();
    return this.repeat(smallest.subject, smallest.failure);
  }

  private repeat(subject: CaseUnderTest, failure: Failure): Counterexample | undefined {
    const counterexample = replay(subject, scheduleOf(failure), this.catalog);
    return counterexample?.rule === failure.rule ? counterexample : undefined;
  }

  /** A case, and the seed of its schedule. */
  private draw(number: number): [CaseUnderTest, number] {
    const [[drawn, schedule]] = fc.sample(this.arbitraryFor(number), this.parametersFor(number));
    return [this.underTest(drawn, number), schedule];
  }

  private coresFor(number: number): number {
    return this.campaign.cores ?? CORES[number % CORES.length];
  }

  private arbitraryFor(number: number): fc.Arbitrary<[FuzzCase, number]> {
    const mixer = new Random(this.campaign.seed, number);
    const scouted = this.scoutedFor(number);
    const cases = scouted
      ? this.generator.scouted(mixer, scouted)
      : this.generator.arbitrary(mixer, this.coresFor(number));
    return fc.tuple(cases, fc.noShrink(fc.nat()));
  }

  /** Undefined for a case that is drawn with no guidance. */
  private scoutedFor(number: number): Scouted | undefined {
    if (this.generator.added.length === 0 || number % CASES_PER_SCOUTED !== CASES_PER_SCOUTED - 1) return undefined;
    const { seed, params } = this.campaign;
    const cores = this.coresFor(number);
    const round = Math.floor(number / CASES_PER_SCOUTING);
    const known = getOrInsert(SCOUTED, this.catalog, () => new Map<string, Scouted>());
    return getOrInsert(known, JSON.stringify([seed, params, cores, round]), () => this.scout(cores, round));
  }

  private scout(cores: number, round: number): Scouted {
    const { catalog, generator, campaign } = this;
    const random = new Random(mix(campaign.seed) + cores, -1 - round);
    const [base] = fc.sample(generator.stage(cores), { seed: random.below(2 ** 31), numRuns: 1, unbiased: true });
    // Its entries run one at a time, so they need no strategy, and what it finds is the same for all.
    const bench = benchFor({ ...campaign, strategy: 'none', lock: null, cores, ticks: 0, case: base }, catalog);
    const kernel = new SerialKernel(bootCase(bench, base, catalog), new VariableAudit());
    return new Scout(kernel, base, generator.calls, catalog, random).explore();
  }

  private parametersFor(number: number): { seed: number; numRuns: 1; unbiased: true } {
    return { seed: mix(mix(this.campaign.seed) + number), numRuns: 1, unbiased: true };
  }

  private underTest(drawn: FuzzCase, number: number): CaseUnderTest {
    const { strategy, lock, params, memory } = this.campaign;
    return { strategy, lock, params, memory, cores: this.coresFor(number), ticks: TICKS, case: drawn };
  }
}

/** A violation that has been found outweighs whatever is wrong with the code when it is run again. */
function unlessRefused<Result>(attempt: () => Result): Result | undefined {
  try {
    return attempt();
  } catch (thrown) {
    if (!(thrown instanceof InputError)) throw thrown;
  }
}

/** Adds up tallies. Those that come after a failure are left out, as one run in order would never have reached them. */
export function sumTallies(inOrder: readonly Tally[]): Tally {
  const failed = inOrder.findIndex(({ failedCase }) => failedCase !== undefined);
  const counted = failed < 0 ? inOrder : inOrder.slice(0, failed + 1);
  const unguarded = [...new Set(counted.flatMap((tally) => tally.unguarded ?? []))].sort();
  return {
    cases: counted.reduce((sum, { cases }) => sum + cases, 0),
    schedules: counted.reduce((sum, { cases, schedules = cases }) => sum + schedules, 0),
    coverage: sumCoverage(counted.map(({ coverage }) => coverage)),
    ...(failed >= 0 && { failedCase: inOrder[failed].failedCase, failure: inOrder[failed].failure }),
    ...(unguarded.length > 0 && { unguarded }),
  };
}
