import type { Monitor } from '../../machine/untimed/events.ts';
import { VariableAudit } from '../../machine/variables/audit.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import { BlockRecorder } from '../../plugins/guards/probes.ts';
import { InputError } from '../../support/errors.ts';
import type { Counterexample } from '../counterexample/counterexample.ts';
import { benchFor } from '../options.ts';
import { replay } from '../replay.ts';
import { auditFor } from '../uninstrumented-code.ts';
import { type Campaign, CaseSource } from './case-source.ts';
import { type Coverage, CoverageMonitor, emptyCoverage, sumCoverage } from './coverage.ts';
import { describeCase } from './describe-case.ts';
import { blockCounts } from './line-coverage.ts';
import { OverlapMonitor } from './overlaps.ts';
import { CaseRunner, type Failure, scheduleOf } from './run-case.ts';
import { type CaseUnderTest, Shrinker } from './shrinker.ts';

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

/** Running a case's programs again is the only guard on code that is not instrumented, but too dear for every case. */
const CASES_PER_RERUN = 8;

/** Runs the cases of one campaign. */
export class Fuzzer {
  private readonly cases: CaseSource;

  constructor(
    private readonly campaign: Campaign,
    private readonly catalog: Catalog,
  ) {
    this.cases = new CaseSource(campaign, catalog);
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
      const [subject, schedule] = this.cases.draw(number);
      // Each case learns about the plug-ins' variables afresh. Otherwise it would depend on which cases came before.
      const audit = auditFor(this.campaign, this.catalog);
      const { runner, failure } = recorder.during(() => this.runCase(subject, audit, schedule, watchers));
      for (const name of audit.unguarded) unguarded.add(name);
      const scouted = this.cases.scoutedFor(number);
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
    const [subject] = this.cases.draw(number);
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
    const [subject, schedule] = this.cases.draw(number);
    const audit = auditFor(this.campaign, this.catalog);
    for (const [fact, level] of failure.learned?.raised ?? []) audit.relevance.raised.set(fact, level);
    const shrinker = new Shrinker(this.catalog, audit, { subject, schedule, failure });
    // fast-check makes it roughly smaller. What it cannot do is take one syscall out of a pattern, or try for long.
    this.cases.shrink(number, (smaller) => shrinker.tryBriefly(smaller));
    const smallest = shrinker.polish();
    return this.repeat(smallest.subject, smallest.failure);
  }

  private repeat(subject: CaseUnderTest, failure: Failure): Counterexample | undefined {
    const counterexample = replay(subject, scheduleOf(failure), this.catalog);
    return counterexample?.rule === failure.rule ? counterexample : undefined;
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
