import { asViolation } from '../../machine/stack-traces.ts';
import type { Action } from '../../machine/untimed/action.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { PartialOrderReduction } from '../../machine/untimed/partial-order-reduction.ts';
import type { VariableAudit } from '../../machine/variables/audit.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import type { SystemUnderTest } from '../counterexample/counterexample.ts';
import { LONGEST_SCHEDULE, Harness } from '../harness.ts';
import { MessageMonitor } from '../monitors/ipc-delivery.ts';
import { refuseImpure } from '../purity.ts';
import { instantiate } from '../replay.ts';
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
  private readonly harness: Harness;
  private readonly monitors: Monitor[];

  constructor(subject: SystemUnderTest, catalog: Catalog, audit: VariableAudit, repeatedly: boolean) {
    const { memory: model, ticks } = subject;
    this.harness = new Harness(instantiate(subject, catalog), {
      model,
      ticks,
      clockJumps: CLOCK_JUMPS,
      audit,
      reducer: new PartialOrderReduction(false),
      searching: repeatedly,
    });
    this.monitors = this.harness.machine.monitors;
  }

  run(seed: number, ...watchers: Monitor[]): Failure | undefined {
    return this.harness.audited(() => this.follow(seed, watchers));
  }

  /** See `Harness.recheck`. */
  recheck(runAgain: boolean): void {
    this.harness.recheck({ runAgain });
  }

  private follow(seed: number, watchers: Monitor[]): Failure | undefined {
    const { harness } = this;
    const { machine } = harness;
    const scheduler = new Scheduler(seed, machine);
    const actions: Action[] = [];
    machine.monitors = [new MessageMonitor(machine.image.memory), ...this.monitors, ...watchers];
    try {
      harness.restart();
      for (this.steps = 0; actions.length < LONGEST_SCHEDULE; this.steps++) {
        const possible = harness.nextActions();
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
