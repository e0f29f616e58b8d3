import { Violation } from '../../machine/errors.ts';
import { isWrite, Op } from '../../machine/instruction.ts';
import { asViolation, placeOf, whereabouts } from '../../machine/source.ts';
import { FIFO } from '../monitors/fifo.ts';
import { TwoHolders } from '../monitors/locks.ts';
import { refuseImpure } from '../purity.ts';
import { TIME_PASSES } from '../stepping/action.ts';
import type { StepEvent } from '../stepping/events.ts';
import { DataRace } from '../stepping/shared-memory.ts';
import { Sites } from '../stepping/sites.ts';
import { LONGEST_SCHEDULE, type Trial, type TrialOptions } from '../trial.ts';
import type { Schedule, Step, Story } from './counterexample.ts';
import { differences } from './difference.ts';
import { Narrator } from './steps.ts';

/** Only the end of a very long run is told. */
const TOLD_EVENTS = 5000;

/** Makes a fresh trial of the subject. */
export type TrialMaker = (options: Pick<TrialOptions, 'sites' | 'record'>) => Trial;

/** Follows a schedule, recording source lines, and says what goes wrong. Undefined if nothing does. */
export function retell(makeTrial: TrialMaker, schedule: Schedule): Omit<Story, 'setup'> | undefined {
  const events: StepEvent[] = [];
  const sites = new Sites(schedule.visible !== null, schedule.visible ?? []).freeze();
  const trial = makeTrial({ sites, record: (event) => events.push(event) });
  let cycleEvent: number | undefined;
  let violation: Violation;
  try {
    trial.audited(() => follow(trial, schedule, () => (cycleEvent = events.length)));
    return undefined;
  } catch (thrown) {
    violation = asViolation(thrown);
  }
  refuseImpure(violation, trial.machine.options.audit);
  if (violation instanceof TwoHolders) stopInCriticalSection(events, violation);

  const narrator = new Narrator(trial, events, violation.rule === FIFO);
  const first = Math.max(0, events.length - TOLD_EVENTS);
  const tell = (from: number, to: number): Story['steps'] =>
    withoutRepeats(events.slice(from, to).flatMap((event) => narrator.tell(event) ?? []));
  const before = tell(first, cycleEvent ?? events.length);
  const states = trial.kernel?.compare();
  return {
    rule: violation.rule,
    message: violation.message + blame(trial, violation, events),
    details:
      violation instanceof DataRace
        ? racers(trial, violation, events, narrator)
        : waiters(trial, violation, events, narrator),
    steps: cycleEvent === undefined ? before : [...before, ...tell(cycleEvent, events.length)],
    ...(cycleEvent !== undefined && { cycleFrom: before.length }),
    differences: states ? differences(states.expected, states.actual, trial.machine.image.memory) : [],
  };
}

/** Where the other holder has run on past its release, unseen, the story is that it had not got so far. */
function stopInCriticalSection(events: StepEvent[], { holder, lock }: TwoHolders): void {
  const last = events.findLastIndex(
    (event) =>
      event.core === holder &&
      event.kind === 'instruction' &&
      event.node.op === Op.Note &&
      event.node.payload === lock &&
      event.node.label !== 'arrive' &&
      !Number.isNaN(event.result),
  );
  const release = events[last];
  if (release?.kind !== 'instruction' || release.node.label !== 'release') return;
  events.push(...events.splice(last).filter(({ core }) => core !== holder));
}

const withoutRepeats = (steps: Step[]): Step[] =>
  steps.filter(({ core, text }, index) => core !== steps[index - 1]?.core || text !== steps[index - 1].text);

/** Returns quietly if the schedule does not fit the code, which has then changed. */
function follow(trial: Trial, { actions, cycleFrom }: Schedule, cycleBegins: () => void): void {
  const { machine } = trial;
  let cycleState: string | undefined;
  trial.restart();
  for (const [index, action] of actions.entries()) {
    if (index === cycleFrom) {
      cycleState = machine.state.hash;
      cycleBegins();
    }
    if (!machine.listActions().includes(action) && action !== TIME_PASSES) return;
    machine.take(action);
  }
  if (trial.nextActions().length === 0) return;
  machine.culprit = undefined;
  if (cycleState === machine.state.hash)
    throw new Violation('livelock', 'the cores keep running, but can never finish');
  if (actions.length >= LONGEST_SCHEDULE) throw new Violation('livelock', `not finished after ${actions.length} steps`);
}

function blame({ machine, system }: Trial, violation: Violation, events: readonly StepEvent[]): string {
  const core = machine.culprit;
  if (violation instanceof DataRace || core === undefined) return '';
  const last = events.findLast((event) => event.core === core && event.kind === 'instruction');
  // A monitor's finding is about a whole entry, not about the line that happened to tell it.
  if (machine.isMonitoring) return whereabouts(core, undefined, violation.rule === 'exception' && placeOf(violation));
  const place = placeOf(violation) ?? (last?.kind === 'instruction' ? placeOf(last.node.source) : undefined);
  const syscall = machine.memory.settled((memory) => system?.syscallOn(core, memory));
  return whereabouts(core, syscall, place);
}

function racers({ machine }: Trial, race: DataRace, events: readonly StepEvent[], narrator: Narrator): string[] {
  const { address } = race.earlier;
  return race.cores.map((core, index) => {
    const write = index === 0 ? race.earlier.write : race.laterWrites;
    const access = events.findLast(
      (event) =>
        event.core === core &&
        event.kind === 'instruction' &&
        event.node.op <= Op.Spin &&
        event.node.address === address &&
        isWrite(event.node.op) === write,
    );
    const { source } = access?.kind === 'instruction' ? access.node : machine.cores[core].node;
    return `core ${core} ${write ? 'writes' : 'reads'} ${narrator.word(address)} at ${placeOf(source)}`;
  });
}

function waiters(trial: Trial, { rule }: Violation, events: readonly StepEvent[], narrator: Narrator): string[] {
  if (rule !== 'deadlock' && rule !== 'livelock') return [];
  const { machine, locks, system } = trial;
  return machine.cores.map(({ id, node, inUserMode }) => {
    const held = locks.heldBy(id);
    const syscall = machine.memory.settled((memory) => system?.syscallOn(id, memory));
    const who = `core ${id}${syscall ? `, in ${syscall},` : ''}${held.length > 0 ? ` holds ${held.join(' and ')} and` : ''}`;
    if (node.op === Op.Finish) return `${who} has finished`;
    if (node.op === Op.Halt)
      return system && !inUserMode ? `${who} is idle` : `${who} has halted at ${placeOf(node.source)}`;
    if (node.op !== Op.Spin) return `${who} is running at ${placeOf(node.source)}`;
    const writer = events.findLast(
      (event) => event.kind === 'instruction' && isWrite(event.node.op) && event.node.address === node.address,
    );
    const whom =
      writer && writer.core !== id ? `for core ${writer.core}, which last wrote` : 'for another core to write';
    return `${who} waits ${whom} ${narrator.word(node.address)}, at ${placeOf(node.source)}`;
  });
}
