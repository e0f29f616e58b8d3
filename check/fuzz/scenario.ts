// Runs one scenario under random schedules, with none of the explorer's shortcuts: every access is a step of its own, no
// stale value is forgotten, and no two histories of a program are taken for one. So it is a second opinion on `check`.
import { LONGEST_SCHEDULE } from '../../machine/run-limits.ts';
import type { Action } from '../../machine/untimed/action.ts';
import { asViolation, RanTooLong, type Violation } from '../../machine/violation.ts';
import type { Scenario } from '../../plugins/scenario.ts';
import { plural } from '../../support/printing.ts';
import { mix, Random } from '../../support/random.ts';
import { catalogFor, type CheckOptions, type CheckResult, resolveCheck, simplified } from '../check.ts';
import type { Schedule } from '../counterexample/counterexample.ts';
import { renderCounterexample } from '../counterexample/render.ts';
import { Harness } from '../harness.ts';
import { DEFAULT_SCHEDULES, UNBOUNDED_CLOCK_JUMPS } from '../limits.ts';
import { type CheckerOptions, refuseUnknownOptions } from '../options.ts';
import { refuseImpure, unrepeatable } from '../purity.ts';
import { Scheduler } from '../random-scheduler.ts';
import { instantiate, replay } from '../replay.ts';
import { auditFor } from '../uninstrumented-code.ts';
import { scopeOf } from '../verdict-scope.ts';
import { EXTENT_KEYS, extentOf, type ExtentOptions, seedOf } from './extent.ts';

/** The options of `biglock fuzz SCENARIO`, with one value each. `cores` and `ticks` default to the scenario's own. */
export interface ScenarioFuzzOptions extends CheckerOptions, ExtentOptions, Pick<CheckOptions, 'simplify'> {
  readonly ticks?: number;
}

export interface ScenarioFuzzResult extends Omit<
  CheckResult,
  'states' | 'transitions' | 'bounds' | 'races' | 'starvation'
> {
  readonly seed: number;
  readonly schedules: number;
}

/** What is learned of the programs only grows here, so it is thrown away now and then. */
const SCHEDULES_PER_BOOT = 32;
/** No state comes round again to show that a core is spinning, so each run has a limit on the length of a turn. */
const LONGEST_TURNS = [4, 16, 16, 64, 64, 300];
/** A schedule that does not end takes long, so only so many are tried. */
const MOST_UNFINISHED = 3;
/** After a failure, so many more schedules look for a shorter one. */
const SHORTER_TRIES = 100;

interface Failure {
  readonly violation: Violation;
  readonly schedule: Schedule;
}

export function fuzzScenario(scenario: string | Scenario, options: ScenarioFuzzOptions): ScenarioFuzzResult {
  refuseUnknownOptions(options, ['ticks', 'simplify', ...EXTENT_KEYS]);
  const { name, catalog } = catalogFor(scenario, options);
  const subject = resolveCheck(name, options, catalog);
  const { ticks, ...facts } = subject;
  const seed = seedOf(options);
  const { runs, deadline } = extentOf(options, DEFAULT_SCHEDULES);
  const audit = auditFor(subject, catalog);
  audit.merges = false;
  audit.durations.useNumbers();
  const instance = instantiate(subject, catalog);
  const boot = (): Harness =>
    new Harness(instance, { model: subject.memory, ticks, clockJumps: UNBOUNDED_CLOCK_JUMPS, audit, promises: [] });
  let harness = boot();

  function attempt(number: number): Failure | undefined {
    if (number % SCHEDULES_PER_BOOT === 0 || harness.isSpoilt) harness = boot();
    const failure = harness.audited(() => runSchedule(harness, mix(mix(seed) + number)));
    if (harness.isSpoilt) return attempt(number);
    harness.recheck({ runAgain: false });
    return failure;
  }

  let overrun: string | undefined;
  let unfinished = 0;
  let schedules = 0;
  let failure: Failure | undefined;
  while (!failure && schedules < runs && unfinished < MOST_UNFINISHED && Date.now() < deadline) {
    failure = attempt(schedules++);
    if (!(failure?.violation instanceof RanTooLong)) continue;
    overrun ??= harness.describeOverrun(failure.violation);
    unfinished++;
    failure = undefined;
  }

  const covered = `${plural(schedules, 'random schedule')} under ${subject.memory}`;
  const scope = scopeOf(subject.memory, covered, ['all other schedules'], audit.unguarded);
  const result = { ...facts, cores: instance.image.cores.length, seed, schedules, ...scope };
  if (!failure && !overrun) return { ...result, verdict: 'pass', report: '' };
  if (!failure) {
    const report = `A schedule was cut off. ${overrun} Only check can tell whether it would ever end.`;
    return { ...result, verdict: 'incomplete', report };
  }
  const { rule } = failure.violation;
  let { schedule } = failure;
  for (let number = schedules; number < schedules + SHORTER_TRIES; number++) {
    const other = attempt(number);
    if (other?.violation instanceof RanTooLong) break;
    if (other?.violation.rule === rule && other.schedule.actions.length < schedule.actions.length)
      schedule = other.schedule;
  }
  const counterexample = replay(subject, schedule, catalog);
  if (!counterexample) throw unrepeatable(`A run broke the rule "${rule}", but not when it was repeated.`, audit);
  const found = {
    ...result,
    verdict: 'violation' as const,
    counterexample,
    report: renderCounterexample(counterexample),
  };
  return options.simplify === false ? found : simplified(found, {}, catalog);
}

function runSchedule(harness: Harness, seed: number): Failure | undefined {
  const { machine } = harness;
  const longestTurn = LONGEST_TURNS[new Random(seed, 1).below(LONGEST_TURNS.length)];
  const scheduler = new Scheduler(seed, machine, undefined, longestTurn);
  const actions: Action[] = [];
  try {
    harness.restart();
    let possible = harness.nextActions();
    while (possible.length > 0) {
      if (actions.length === LONGEST_SCHEDULE) throw tooManySteps();
      const action = scheduler.choose(possible);
      actions.push(action);
      const isFeasible = machine.tryToTake(action);
      if (!isFeasible) actions.pop();
      possible = isFeasible ? harness.nextActions() : possible.filter((other) => other !== action);
    }
  } catch (thrown) {
    const violation = asViolation(thrown);
    refuseImpure(violation, machine.options.audit);
    return { violation, schedule: { actions, ...harness.learned() } };
  }
}

function tooManySteps(): RanTooLong {
  const violation = new RanTooLong('livelock', `had not ended after ${LONGEST_SCHEDULE} steps`);
  // It has no line of its own, and is given that of the core which ran last.
  violation.stack = '';
  return violation;
}
