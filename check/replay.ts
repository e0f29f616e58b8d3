import { withImage } from '../machine/coroutine.ts';
import { byName, InputError } from '../machine/errors.ts';
import { resolveParameters } from '../workloads/parameters.ts';
import type { Catalog } from './catalog.ts';
import type { Counterexample, Schedule, Subject } from './counterexample/counterexample.ts';
import { retell, type TrialMaker } from './counterexample/retell.ts';
import { bootCase } from './fuzz/boot-case.ts';
import { describeCase } from './fuzz/describe-case.ts';
import { MessageLedger } from './fuzz/message-ledger.ts';
import type { Setting } from './scenario.ts';
import { benchFor } from './subject.ts';
import { Trial } from './trial.ts';

/** Builds what a subject describes, afresh. */
export function settingOf(subject: Subject, catalog: Catalog): Setting {
  const bench = benchFor(subject, catalog);
  if ('case' in subject) return { image: bootCase(bench, subject.case, catalog) };
  const scenario = byName('scenario', catalog.scenarios, subject.scenario);
  const own = Object.entries(subject.params).filter(([name]) => name in scenario.parameters);
  const values = resolveParameters(scenario.parameters, Object.fromEntries(own));
  return withImage(scenario.setUp(bench, values), `The setUp of ${scenario.name}`);
}

/** Runs a schedule again. Undefined if nothing goes wrong this time. */
export function replay(subject: Subject, schedule: Schedule, catalog: Catalog): Counterexample | undefined {
  const makeTrial: TrialMaker = (options) => {
    const trial = new Trial(settingOf(subject, catalog), { ...options, model: subject.memory, ticks: subject.ticks });
    if ('case' in subject) trial.machine.monitors.unshift(new MessageLedger(trial.machine.image.memory));
    return trial;
  };
  const story = retell(makeTrial, schedule);
  const setup = 'case' in subject ? describeCase(subject.case, benchFor(subject, catalog), catalog) : [];
  return story && { ...story, setup, subject, schedule };
}

/** The story of a failure that has just been found, which must therefore happen again. */
export function explainFailure(subject: Subject, schedule: Schedule, catalog: Catalog, rule: string): Counterexample {
  const counterexample = replay(subject, schedule, catalog);
  if (counterexample?.rule === rule) return counterexample;
  throw new InputError(
    `A run broke the rule "${rule}", but the same run did not when it was repeated. Simulated code must keep its ` +
      'state in simulated memory or in its own locals, and get the time and random numbers from its Cpu.',
  );
}
