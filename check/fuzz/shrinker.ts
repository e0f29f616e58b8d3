import { coreOf } from '../../machine/untimed/action.ts';
import type { VariableAudit } from '../../machine/variables/audit.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import type { SystemUnderTest } from '../counterexample/counterexample.ts';
import type { FuzzCase } from './case.ts';
import { CaseRunner, type Failure } from './run-case.ts';
import { simplify } from './simplify.ts';

export type CaseUnderTest = SystemUnderTest & { readonly case: FuzzCase };

interface Failing {
  readonly subject: CaseUnderTest;
  readonly schedule: number;
  readonly failure: Failure;
}

/** A smaller case needs another schedule to go wrong in the same way, so each gets several. */
const BRIEF_TRIES = 4;
const PATIENT_TRIES = 100;

/** Shrinking is bounded by work and not by time, so that its result is the same on every host. */
const BUDGET = 2_000_000;
const STEPS_PER_BOOT = 2000;

/** How hard a run is to read: its length, and much more so its changes of core. */
const clutter = ({ actions }: Failure): number =>
  actions.length +
  10 * actions.filter((action, index) => index > 0 && coreOf(action) !== coreOf(actions[index - 1])).length;

/** Keeps the simplest failing case so far. */
export class Shrinker {
  private best: Failing | undefined = undefined;
  private spent = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly audit: VariableAudit,
  ) {}

  /** True if the case fails. It then becomes the best. */
  tryBriefly(subject: CaseUnderTest, schedule: number): boolean {
    return this.spent < BUDGET / 2 && this.try(subject, this.best?.schedule ?? schedule, BRIEF_TRIES);
  }

  /** Takes out what the best case does not need, and looks for its plainest schedule. */
  polish(): Failing | undefined {
    if (!this.best) return undefined;
    const best = (): Failing => this.best as Failing;
    const failsWith = (changes: Partial<CaseUnderTest>): boolean =>
      this.try({ ...best().subject, ...changes }, best().schedule, PATIENT_TRIES);
    failsWith({ ticks: 0 });
    simplify(best().subject.case, (candidate) => failsWith({ case: candidate }));
    if (best().subject.ticks > 0) failsWith({ ticks: 0 });
    this.spent = Math.min(this.spent, 0.8 * BUDGET);
    for (const other of this.failures(best().subject, 0, 3 * PATIENT_TRIES)) {
      if (clutter(other.failure) < clutter(best().failure)) this.best = other;
    }
    return best();
  }

  private try(subject: CaseUnderTest, firstSchedule: number, tries: number): boolean {
    const [found] = this.failures(subject, firstSchedule, tries);
    this.best = found ?? this.best;
    return found !== undefined;
  }

  private *failures(subject: CaseUnderTest, firstSchedule: number, tries: number): Iterable<Failing> {
    if (this.spent > BUDGET) return;
    const runner = new CaseRunner(subject, this.catalog, this.audit, true);
    this.spent += STEPS_PER_BOOT;
    for (let schedule = firstSchedule; schedule < firstSchedule + tries && this.spent <= BUDGET; schedule++) {
      const failure = runner.run(schedule);
      this.spent += runner.steps;
      if (failure) yield { subject, schedule, failure };
    }
  }
}
