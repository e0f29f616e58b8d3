import isEqual from 'fast-deep-equal';
import { coreOf } from '../../machine/untimed/action.ts';
import { DATA_RACE } from '../../machine/untimed/partial-order-reduction.ts';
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
const FIRST_TRIES = 18;
const PATIENT_TRIES = 48;
/** Shrinking is bounded by work and not by time, so that its result is the same on every host. */
const BUDGET = 300_000;
const STEPS_PER_BOOT = 2000;

/** How hard a run is to read: its length, and much more so its changes of core. */
const clutter = ({ actions }: Failure): number =>
  actions.length +
  10 * actions.filter((action, index) => index > 0 && coreOf(action) !== coreOf(actions[index - 1])).length;

/** Keeps the simplest failing case so far. */
export class Shrinker {
  private spent = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly audit: VariableAudit,
    private best: Failing,
  ) {}

  /** True if the case fails. It then becomes the best. */
  tryBriefly(subject: CaseUnderTest): boolean {
    return isEqual(subject, this.best.subject) || (this.spent < BUDGET / 10 && this.try(subject, BRIEF_TRIES));
  }

  /** Takes out what the best case does not need, and looks for its plainest schedule. */
  polish(): Failing {
    // What goes easily goes first, since a smaller case is both cheaper and likelier to fail.
    for (const tries of [FIRST_TRIES, PATIENT_TRIES, FIRST_TRIES])
      simplify(this.best.subject.case, (candidate) => this.try({ ...this.best.subject, case: candidate }, tries));
    if (this.best.subject.ticks > 0) this.try({ ...this.best.subject, ticks: 0 }, PATIENT_TRIES);

    this.spent = Math.min(this.spent, 0.9 * BUDGET);
    for (const other of this.failures(this.best.subject, 0, 3 * PATIENT_TRIES)) {
      if (clutter(other.failure) < clutter(this.best.failure)) this.best = other;
    }
    return this.best;
  }

  private try(subject: CaseUnderTest, tries: number): boolean {
    const [found] = this.failures(subject, this.best.schedule, tries);
    this.best = found ?? this.best;
    return found !== undefined;
  }

  private *failures(subject: CaseUnderTest, firstSchedule: number, tries: number): Iterable<Failing> {
    if (this.spent > BUDGET) return;
    const runner = new CaseRunner(subject, this.catalog, this.audit, this.best.failure);
    const before = this.spent + STEPS_PER_BOOT;
    for (let schedule = firstSchedule; schedule < firstSchedule + tries && this.spent <= BUDGET; schedule++) {
      const failure = runner.run(schedule);
      this.spent = before + runner.steps;
      // A bare race says less than the harm that it does, so it never takes the place of that.
      if (failure && (failure.rule !== DATA_RACE || this.best.failure.rule === DATA_RACE))
        yield { subject, schedule, failure };
    }
  }
}
