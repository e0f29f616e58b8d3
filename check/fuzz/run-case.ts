import { asViolation } from '../../machine/source.ts';
import type { VariableAudit } from '../../machine/variables/audit.ts';
import type { Catalog } from '../catalog.ts';
import type { Subject } from '../counterexample/counterexample.ts';
import { refuseImpure } from '../purity.ts';
import { settingOf } from '../replay.ts';
import type { Action } from '../stepping/action.ts';
import type { Monitor } from '../stepping/events.ts';
import { Sites } from '../stepping/sites.ts';
import { LONGEST_SCHEDULE, Trial } from '../trial.ts';
import { MessageLedger } from './message-ledger.ts';
import { Scheduler } from './scheduler.ts';

export interface Failure {
  readonly rule: string;
  readonly message: string;
  readonly actions: Action[];
}

/** As good as no bound, and few enough that every reading is an exact number. */
const CLOCK_JUMPS = 4096;

/** One booted case, which can be run under many schedules. */
export class CaseRunner {
  /** How many actions the latest run took. */
  steps = 0;
  private readonly trial: Trial;
  private readonly monitors: Monitor[];

  constructor(subject: Subject, catalog: Catalog, audit: VariableAudit, repeatedly: boolean) {
    const { memory: model, ticks } = subject;
    this.trial = new Trial(settingOf(subject, catalog), {
      model,
      ticks,
      clockJumps: CLOCK_JUMPS,
      audit,
      sites: new Sites(false),
      searching: repeatedly,
    });
    this.monitors = this.trial.machine.monitors;
  }

  run(seed: number, ...watchers: Monitor[]): Failure | undefined {
    return this.trial.audited(() => this.follow(seed, watchers));
  }

  /** See `Trial.recheck`. */
  recheck(runAgain: boolean): void {
    this.trial.recheck({ runAgain });
  }

  private follow(seed: number, watchers: Monitor[]): Failure | undefined {
    const { trial } = this;
    const { machine } = trial;
    const scheduler = new Scheduler(seed, machine);
    const actions: Action[] = [];
    machine.monitors = [new MessageLedger(machine.image.memory), ...this.monitors, ...watchers];
    try {
      trial.restart();
      for (this.steps = 0; actions.length < LONGEST_SCHEDULE; this.steps++) {
        const possible = trial.nextActions();
        if (possible.length === 0) return undefined;
        actions.push(scheduler.choose(possible));
        machine.take(actions[actions.length - 1]);
      }
      return { rule: 'livelock', message: `not finished after ${actions.length} steps`, actions };
    } catch (thrown) {
      const violation = asViolation(thrown);
      refuseImpure(violation, machine.options.audit);
      return { rule: violation.rule, message: violation.message, actions };
    }
  }
}
