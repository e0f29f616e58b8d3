import { UserWord } from '../../kernel/layout/globals.ts';
import { OBJECT_TYPES } from '../../kernel/objects/types.ts';
import { isAccess } from '../../machine/operations.ts';
import { LONGEST_SCHEDULE } from '../../machine/run-limits.ts';
import type { Field } from '../../machine/struct.ts';
import { type Action, coreOf, Move, moveOf } from '../../machine/untimed/action.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { DATA_RACE } from '../../machine/untimed/partial-order-reduction.ts';
import type { VariableAudit } from '../../machine/variables/audit.ts';
import { asViolation, Violation } from '../../machine/violation.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import { Random } from '../../support/random.ts';
import type { Schedule, SystemUnderTest } from '../counterexample/counterexample.ts';
import { Harness } from '../harness.ts';
import { UNBOUNDED_CLOCK_JUMPS } from '../limits.ts';
import { refuseImpure } from '../purity.ts';
import { Scheduler } from '../random-scheduler.ts';
import { instantiate, runMonitorsOf } from '../replay.ts';
import { Conflicts } from './conflicts.ts';
import { type BranchPoint, Recording } from './recording.ts';
import { Turns } from './turns.ts';

export interface Failure extends Schedule {
  readonly rule: string;
  readonly message: string;
  /** The fields at which its schedule branched off earlier ones. */
  readonly branches?: readonly string[];
}

export const scheduleOf = ({ actions, visible, learned }: Failure): Schedule => ({ actions, visible, learned });

const FEWEST_SCHEDULES = 5;
/** For a case that reaches a plug-in's own fields. */
const FEWEST_PLUGIN_SCHEDULES = 12;
const MOST_SCHEDULES = 32;
/** A case is left once this many schedules in a row have shown no new pair of conflicting accesses. */
const PATIENCE = 2;
/** Only one schedule in so many starts from the boot. Each of the others branches off the one before. */
const SCHEDULES_PER_START = 6;

const nameOf = ({ struct, name }: Field): string => `${struct}.${name}`;

/** One booted case, which can be run under many schedules. Each run learns from those before it. */
export class CaseRunner {
  schedules = 0;
  /** How many actions all its runs have taken. */
  steps = 0;
  readonly harness: Harness;
  private readonly monitors: readonly Monitor[];
  private readonly conflicts: Conflicts;
  private branches: string[] = [];
  private readonly recording = new Recording();
  private readonly pluginTypes: readonly string[];

  /** Given the failure of a similar case, it branches mostly where that did. */
  constructor(
    private readonly subject: SystemUnderTest,
    catalog: Catalog,
    audit: VariableAudit,
    private readonly earlier?: Failure,
  ) {
    const { memory: model, ticks } = subject;
    audit.durations.useNumbers();
    this.harness = new Harness(instantiate(subject, catalog), {
      model,
      ticks,
      clockJumps: UNBOUNDED_CLOCK_JUMPS,
      audit,
    });
    this.conflicts = new Conflicts(
      this.harness.machine.state.words.length,
      this.harness.machine.options.mustNotRace ?? (() => false),
    );
    this.monitors = this.harness.machine.monitors;
    this.pluginTypes = catalog.objectTypes.filter((type) => !OBJECT_TYPES.includes(type)).map(({ name }) => name);
  }

  /** Tries schedules for as long as they bring news, up to the first that fails. */
  search(firstSeed: number, watchers: () => Monitor[]): Failure | undefined {
    let race: Failure | undefined;
    let fewest = FEWEST_SCHEDULES;
    // How many schedules in a row have shown nothing new.
    let stale = 0;
    while (this.schedules < (race || stale < PATIENCE ? MOST_SCHEDULES : fewest)) {
      const { count } = this.conflicts;
      const failure = this.run(firstSeed + this.schedules, watchers());
      if (this.harness.isSpoilt || (failure && failure.rule !== DATA_RACE)) return failure;
      // The harm that a race does says more than the race, so the search goes on for that.
      race ??= failure;
      stale = this.conflicts.count > count ? 0 : stale + 1;
      if (this.recording.branchPoints.some(({ field }) => this.isAdded(field))) fewest = FEWEST_PLUGIN_SCHEDULES;
    }
    return race;
  }

  run(seed: number, watchers: Monitor[] = []): Failure | undefined {
    const { harness, recording, conflicts } = this;
    const { machine } = harness;
    const startsFromBoot = this.schedules % SCHEDULES_PER_START === 0;
    const point = startsFromBoot ? undefined : this.branchPoint(new Random(seed, 1));
    this.schedules++;
    const ofThisRun = [...runMonitorsOf(machine), conflicts, ...watchers];
    this.branches = point ? [...this.branches, nameOf(point.field)] : [];
    conflicts.beginRun();
    recording.rewind(point, ofThisRun);
    const turns = startsFromBoot && 'case' in this.subject ? new Turns(machine, this.subject.case.threads) : undefined;
    machine.monitors = [recording, ...this.monitors, ...ofThisRun, ...(turns ? [turns] : [])];
    const violation = harness.audited(() => this.follow(new Scheduler(seed, machine, conflicts), point, turns));
    this.steps += recording.actions.length - (point?.actions ?? 0);
    if (!violation) return undefined;
    conflicts.includesData ||= violation.rule === DATA_RACE;
    return {
      rule: violation.rule,
      message: violation.message,
      actions: [...recording.actions],
      ...harness.learned(),
      branches: this.branches,
    };
  }

  /** Each field is as likely as another, however often it was used. Those of plug-ins are likelier. */
  private branchPoint(random: Random): BranchPoint | undefined {
    const points = this.recording.branchPoints;
    const fields = [...new Set(points.map(({ field }) => field))];
    const proven = fields.filter((field) => this.earlier?.branches?.slice(-2).includes(nameOf(field)));
    const likely = [proven, fields.filter((field) => this.isAdded(field))].find(
      (some) => some.length > 0 && random.fraction() < 0.7,
    );
    const chosen = random.pick(likely ?? fields);
    return random.pick(points.filter(({ field }) => field === chosen));
  }

  private isAdded({ struct }: Field): boolean {
    return struct === UserWord.layout.name || this.pluginTypes.includes(struct);
  }

  private follow(
    scheduler: Scheduler,
    point: BranchPoint | undefined,
    turns: Turns | undefined,
  ): Violation | undefined {
    const { harness, recording } = this;
    const { machine } = harness;
    try {
      if (point) {
        machine.state.undo(point.mark);
        scheduler.preempt(point.core, point.field);
      } else harness.restart();
      while (recording.actions.length < LONGEST_SCHEDULE) {
        const action = scheduler.obviousAction() ?? this.choose(scheduler, turns);
        if (action === undefined) return undefined;
        recording.actions.push(action);
        machine.take(action);
      }
      return new Violation('livelock', `not finished after ${recording.actions.length} steps`);
    } catch (thrown) {
      const violation = asViolation(thrown);
      refuseImpure(violation, machine.options.audit);
      return violation;
    }
  }

  private choose(scheduler: Scheduler, turns: Turns | undefined): Action | undefined {
    const { cores, state } = this.harness.machine;
    const possible = this.harness.nextActions();
    if (possible.length === 0) return undefined;
    const action = scheduler.choose(turns?.allowed(possible) ?? possible);
    const { id, node } = cores[coreOf(action)];
    if (moveOf(action) === Move.Step && isAccess(node.op) && possible.some((other) => coreOf(other) !== id))
      this.recording.addBranchPoint(id, node.field as Field, state.mark());
    return action;
  }
}
