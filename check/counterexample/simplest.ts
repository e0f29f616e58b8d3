// A search reports the first violation that it meets, on the machine and at the size that were asked for. The same fault
// often shows on a plainer one. So this searches again, briefly, with one thing made plainer at a time, and keeps each
// change after which the fault is still there.
import type { MemoryModel } from '../../machine/untimed/memory-models/names.ts';
import type { Scenario } from '../../plugins/scenario.ts';
import { plural } from '../../support/printing.ts';
import type { HarnessOptions, Verdict } from '../harness.ts';
import type { Counterexample, SystemUnderTest } from './counterexample.ts';

/** Searches a subject within tight limits. Undefined if it cannot be built. */
export type BriefSearch = (
  subject: SystemUnderTest,
  issued?: HarnessOptions['issued'],
) => { readonly verdict: Verdict; readonly counterexample?: Counterexample } | undefined;

/** Strongest first, each with what a failure under it shows. */
const STRENGTHS: Record<MemoryModel, string> = {
  sc: 'without store buffers',
  tso: "with only x86's store buffers",
  pso: 'if no load is reordered',
  arm: '',
};
const MODELS = Object.keys(STRENGTHS) as MemoryModel[];

/** A search of more than this many of anything would not end in the time. */
const MOST_TRIED = 3;

const countsBelow = (count: number, least: number): number[] =>
  Array.from({ length: Math.min(MOST_TRIED, count - least) }, (_, index) => least + index);

/** Plainer forms of a subject, plainest first. */
type Simplification = (subject: SystemUnderTest, scenario: Scenario) => SystemUnderTest[];

const strongerMemory: Simplification = (subject) =>
  MODELS.slice(0, MODELS.indexOf(subject.memory)).map((memory) => ({ ...subject, memory }));

const fewerCores: Simplification = (subject, { minCores }) =>
  countsBelow(subject.cores, minCores).map((cores) => ({ ...subject, cores }));

const fewerRounds: Simplification = (subject, { parameters }) => {
  const { params } = subject;
  const fewer = typeof params.rounds === 'number' ? countsBelow(params.rounds, 1) : [];
  const allowed = fewer.filter((rounds) => parameters.rounds.parse(rounds) !== undefined);
  return allowed.map((rounds) => ({ ...subject, params: { ...params, rounds } }));
};

/** Any number of things can break these two rules, so the messages must agree too. */
function isSameFault(found: Counterexample, other: Counterexample): boolean {
  const gist = ({ message }: Counterexample): string => message.replace(/\d+/g, '');
  const isGeneral = found.rule === 'assertion' || found.rule === 'exception';
  return found.rule === other.rule && (!isGeneral || gist(found) === gist(other));
}

function describeChanges(asked: SystemUnderTest, { memory, cores, params }: SystemUnderTest): string {
  const sizes = [
    cores < asked.cores && `on ${plural(cores, 'core')}`,
    params.rounds !== asked.params.rounds && `in ${plural(Number(params.rounds), 'round')}`,
  ];
  const changes = [memory !== asked.memory && `${STRENGTHS[memory]} (under ${memory})`, ...sizes];
  return `This fails even ${changes.filter(Boolean).join(', ')}, and the steps show that run.`;
}

/** The plainest counterexample that brief searches find. That may be the one that it was given. */
export function simplest(found: Counterexample, scenario: Scenario, briefly: BriefSearch): Counterexample {
  let best = found;
  const tried = new Set<string>();
  // A stronger model gets a second try, since at the first size its search may have been too long.
  for (const plainer of [strongerMemory, fewerCores, fewerRounds, strongerMemory]) {
    for (const subject of plainer(best.subject, scenario)) {
      const name = JSON.stringify(subject);
      const other = tried.has(name) ? undefined : briefly(subject)?.counterexample;
      tried.add(name);
      if (!other || !isSameFault(found, other)) continue;
      best = other;
      break;
    }
  }
  return best === found ? found : { ...best, simplified: describeChanges(found.subject, best.subject) };
}
