import { expectVerified, withImage } from '../machine/image.ts';
import type { UntimedEngine } from '../machine/untimed/engine.ts';
import type { Monitor } from '../machine/untimed/events.ts';
import type { Catalog } from '../plugins/catalog.ts';
import type { ScenarioInstance } from '../plugins/scenario.ts';
import { describeFunction } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import { byName } from '../support/names.ts';
import { resolveParameters } from '../workloads/parameters.ts';
import type { Counterexample, Schedule, SystemUnderTest } from './counterexample/counterexample.ts';
import { diagnose, type HarnessMaker } from './counterexample/diagnose.ts';
import type { RemovesFailure } from './counterexample/remedies.ts';
import { bootCase } from './fuzz/boot-case.ts';
import { describeCase } from './fuzz/describe-case.ts';
import { Harness, type HarnessOptions } from './harness.ts';
import { MAX_UNTIMED_CORES } from './limits.ts';
import { DataRaceMonitor } from './monitors/data-race.ts';
import { MessageMonitor } from './monitors/ipc-delivery.ts';
import { benchFor } from './options.ts';
import { auditFor } from './uninstrumented-code.ts';

/** Builds what a subject describes, afresh. */
export function instantiate(subject: SystemUnderTest, catalog: Catalog): ScenarioInstance {
  const bench = benchFor(subject, catalog);
  if ('case' in subject) return { image: bootCase(bench, subject.case, catalog) };
  const scenario = byName('scenario', catalog.scenarios, subject.scenario);
  const own = Object.entries(subject.params).filter(([name]) => name in scenario.parameters);
  const values = resolveParameters(scenario.parameters, Object.fromEntries(own));
  const maker = (): string => describeFunction(`The setUp of ${scenario.name}`, scenario.setUp);
  const instance = withImage(
    scenario.setUp(bench, values),
    { verify: 'optional function', monitors: 'optional function' },
    maker,
  );
  if (instance.image.cores.length > MAX_UNTIMED_CORES)
    throw new InputError(
      `${maker()} gives ${instance.image.cores.length} cores, and the limit is ${MAX_UNTIMED_CORES}.`,
    );
  return {
    image: instance.image,
    verify: instance.verify && ((view, results) => expectVerified(instance.verify?.(view, results), maker)),
    monitors: instance.monitors?.bind(instance),
  };
}

/** The monitors that keep their own memory, and so serve one run of a generated case and no search. */
export const runMonitorsOf = (machine: UntimedEngine): Monitor[] => [
  new MessageMonitor(machine.image.memory),
  new DataRaceMonitor(machine),
];

/** Runs a schedule again. Undefined if nothing goes wrong this time. */
export function replay(
  subject: SystemUnderTest,
  schedule: Schedule,
  catalog: Catalog,
  { issued, removesFailure }: Pick<HarnessOptions, 'issued'> & { removesFailure?: RemovesFailure } = {},
): Counterexample | undefined {
  const { visible, learned } = schedule;
  const makeHarness: HarnessMaker = (record) => {
    const audit = auditFor(subject, catalog);
    audit.assumptions.isFrozen = true;
    audit.merges = learned?.merges ?? true;
    for (const [fact, level] of learned?.raised ?? []) audit.relevance.raised.set(fact, level);
    audit.durations.useNumbers(learned?.clock ?? []);
    audit.durations.wasRead = learned?.clock !== null;
    const harness = new Harness(instantiate(subject, catalog), {
      model: subject.memory,
      ticks: subject.ticks,
      races: subject.races,
      visible: visible ? new Map(visible.map((name) => [String(name), name])) : undefined,
      promises: 'scenario' in subject ? [...(learned?.promises ?? [])] : undefined,
      keepsEqualStores: learned?.keepsEqualStores,
      // The schedule says when the clock jumps.
      clockJumps: Infinity,
      record,
      issued,
      audit,
    });
    if ('case' in subject) harness.machine.monitors = [...harness.machine.monitors, ...runMonitorsOf(harness.machine)];
    return harness;
  };
  const diagnosis = diagnose(makeHarness, schedule, removesFailure);
  const setup = 'case' in subject ? describeCase(subject.case, benchFor(subject, catalog), catalog) : [];
  return diagnosis && { ...diagnosis, setup, subject, schedule };
}
