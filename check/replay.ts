import { describeFunction, expectVerified, withImage } from '../machine/definition.ts';
import { byName, InputError } from '../machine/errors.ts';
import { resolveParameters } from '../workloads/parameters.ts';
import type { Catalog } from './catalog.ts';
import type { Counterexample, Schedule, Subject } from './counterexample/counterexample.ts';
import { retell, type TrialMaker } from './counterexample/retell.ts';
import { bootCase } from './fuzz/boot-case.ts';
import { describeCase } from './fuzz/describe-case.ts';
import { MessageLedger } from './fuzz/message-ledger.ts';
import { MAX_STEPPED_CORES } from './limits.ts';
import type { Setting } from './scenario.ts';
import { benchFor } from './subject.ts';
import { Trial } from './trial.ts';
import { auditFor } from './unguarded.ts';

/** Builds what a subject describes, afresh. */
export function settingOf(subject: Subject, catalog: Catalog): Setting {
  const bench = benchFor(subject, catalog);
  if ('case' in subject) return { image: bootCase(bench, subject.case, catalog) };
  const scenario = byName('scenario', catalog.scenarios, subject.scenario);
  const own = Object.entries(subject.params).filter(([name]) => name in scenario.parameters);
  const values = resolveParameters(scenario.parameters, Object.fromEntries(own));
  const maker = (): string => describeFunction(`The setUp of ${scenario.name}`, scenario.setUp);
  const setting = withImage(scenario.setUp(bench, values), { verify: 'optional function' }, maker);
  if (setting.image.cores.length > MAX_STEPPED_CORES)
    throw new InputError(
      `${maker()} gives ${setting.image.cores.length} cores, and the limit is ${MAX_STEPPED_CORES}.`,
    );
  return { image: setting.image, verify: setting.verify && ((view) => expectVerified(setting.verify?.(view), maker)) };
}

/** Runs a schedule again. Undefined if nothing goes wrong this time. */
export function replay(subject: Subject, schedule: Schedule, catalog: Catalog): Counterexample | undefined {
  const makeTrial: TrialMaker = (options) => {
    const trial = new Trial(settingOf(subject, catalog), {
      ...options,
      model: subject.memory,
      ticks: subject.ticks,
      // The schedule says when the clock jumps.
      clockJumps: Infinity,
      audit: auditFor(subject, catalog),
    });
    if ('case' in subject) trial.machine.monitors.unshift(new MessageLedger(trial.machine.image.memory));
    return trial;
  };
  const story = retell(makeTrial, schedule);
  const setup = 'case' in subject ? describeCase(subject.case, benchFor(subject, catalog), catalog) : [];
  return story && { ...story, setup, subject, schedule };
}
