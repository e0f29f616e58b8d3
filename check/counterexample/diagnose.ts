import { Node } from '../../machine/automaton/node.ts';
import { isAccess, isWrite, Op } from '../../machine/operations.ts';
import { LONGEST_SCHEDULE } from '../../machine/run-limits.ts';
import { lineOfSlip, placeOf, placeOfViolation } from '../../machine/source-places.ts';
import { INFEASIBLE } from '../../machine/untimed/action.ts';
import type { StepEvent } from '../../machine/untimed/events.ts';
import { DataRace } from '../../machine/untimed/partial-order-reduction.ts';
import { asViolation, isSlip, STARVATION, Violation, whereabouts } from '../../machine/violation.ts';
import type { Harness, HarnessOptions } from '../harness.ts';
import { NotLinearizable } from '../monitors/linearizability.ts';
import { TwoHolders } from '../monitors/locks.ts';
import { refuseImpure } from '../purity.ts';
import type { Diagnosis, Schedule, Step } from './counterexample.ts';
import type { RemovesFailure } from './remedies.ts';
import { reorderings } from './reorderings.ts';
import { differences } from './state-difference.ts';
import { StepDescriber } from './steps.ts';

/** Only the end of a very long run is shown. */
const SHOWN_EVENTS = 5000;

/** Makes a fresh harness of the subject. */
export type HarnessMaker = (record: HarnessOptions['record']) => Harness;

/** Follows a schedule, recording source lines, and says what goes wrong. Undefined if nothing does. */
export function diagnose(
  makeHarness: HarnessMaker,
  schedule: Schedule,
  removesFailure?: RemovesFailure,
): Omit<Diagnosis, 'setup'> | undefined {
  const events: StepEvent[] = [];
  const harness = makeHarness((event) => events.push(event));
  let cycleEvent: number | undefined;
  let violation: Violation;
  try {
    harness.audited(() => follow(harness, schedule, () => (cycleEvent = events.length)));
    return undefined;
  } catch (thrown) {
    if (thrown === INFEASIBLE) return undefined;
    violation = asViolation(thrown);
  }
  refuseImpure(violation, harness.machine.options.audit);
  const awaited = cycleEvent === undefined ? undefined : awaitedWords(events.slice(cycleEvent));
  if (awaited && violation.rule === 'livelock')
    violation = new Violation('deadlock', 'the cores only read words that none of them will change');
  if (violation instanceof TwoHolders) stopInCriticalSection(events, violation);

  const describer = new StepDescriber(harness, events, violation);
  const first = Math.max(0, events.length - SHOWN_EVENTS);
  const stepsOf = (from: number, to: number): Diagnosis['steps'] =>
    withoutRepeats(events.slice(from, to).flatMap((event) => describer.describe(event) ?? []));
  const before = stepsOf(first, cycleEvent ?? events.length);
  const states = harness.kernel?.compare();
  return {
    rule: violation.rule,
    message: violation.message + locationOf(harness, violation, events),
    details: [
      ...(violation instanceof NotLinearizable ? violation.details : []),
      ...(violation instanceof DataRace
        ? racers(harness, violation, events, describer)
        : waiters(harness, violation, events, describer, awaited)),
      ...(harness.machine.model.reordersStores ? reorderings(events.slice(first), describer, removesFailure) : []),
    ],
    steps: cycleEvent === undefined ? before : [...before, ...stepsOf(cycleEvent, events.length)],
    ...(cycleEvent !== undefined && { cycleFrom: before.length }),
    differences: states ? differences(states.expected, states.actual, harness.machine.image.memory) : [],
  };
}

/** Where the other holder has run on past its release, unseen, the steps say that it had not got so far. */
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
function follow(harness: Harness, { actions, cycleFrom, starves }: Schedule, cycleBegins: () => void): void {
  const { machine } = harness;
  let cycleState: string | undefined;
  harness.restart();
  for (const [index, action] of actions.entries()) {
    if (index === cycleFrom) {
      cycleState = stateOfPrograms(harness);
      cycleBegins();
    }
    if (!machine.allows(action)) return;
    machine.take(action);
  }
  if (harness.nextActions().length === 0) return;
  machine.faultingCore = undefined;
  const hasCycled = cycleState === stateOfPrograms(harness);
  if (hasCycled && starves)
    throw new Violation(STARVATION, 'the run can go on for ever, although every core that can run keeps taking steps');
  if (hasCycled) throw new Violation('livelock', 'the cores keep running, but can never finish');
  if (actions.length >= LONGEST_SCHEDULE) throw new Violation('livelock', `not finished after ${actions.length} steps`);
}

/** What the memory model remembers is left out, since a replay forgets less than a search does. */
function stateOfPrograms({ machine }: Harness): string {
  const { cores, memory, state, image } = machine;
  const ofCores = cores.map(({ id, program, node }) => `${program} ${node.id} ${memory.storeBuffer(id).name}`);
  return `${ofCores.join()} ${state.words.subarray(0, image.memory.end >>> 2).join()}`;
}

/** If every core in a cycle only polls, which is a wait as `spinUntil` is: the first load of each. */
function awaitedWords(cycle: readonly StepEvent[]): Map<number, Node> | undefined {
  const loads = new Map<number, Node>();
  for (const event of cycle) {
    if (event.kind !== 'instruction' || isWrite(event.node.op)) return undefined;
    if (isAccess(event.node.op) && !loads.has(event.core)) loads.set(event.core, event.node);
  }
  return cycle.every(({ core }) => loads.has(core)) ? loads : undefined;
}

function locationOf({ machine, system }: Harness, violation: Violation, events: readonly StepEvent[]): string {
  const core = machine.faultingCore;
  if (violation instanceof DataRace) return '';
  if (core === undefined) return lineOfSlip(violation);
  const last = events.findLast((event) => event.core === core && event.kind === 'instruction');
  // A monitor's finding is about a whole entry, not about the line that happened to tell it.
  if (machine.isMonitoring) return whereabouts(core, undefined, isSlip(violation) && placeOfViolation(violation));
  const place = placeOfViolation(violation) ?? (last?.kind === 'instruction' ? placeOf(last.node.source) : undefined);
  const syscall = machine.settled((memory) => system?.syscallOn(core, memory));
  return whereabouts(core, syscall, place);
}

function racers(
  { machine }: Harness,
  race: DataRace,
  events: readonly StepEvent[],
  describer: StepDescriber,
): string[] {
  const { address } = race.earlier;
  return race.cores.map((core, index) => {
    const write = index === 0 ? race.earlier.write : race.laterWrites;
    const access = events.findLast(
      (event) =>
        event.core === core &&
        event.kind === 'instruction' &&
        isAccess(event.node.op) &&
        event.node.address === address &&
        isWrite(event.node.op) === write,
    );
    const { source } = access?.kind === 'instruction' ? access.node : machine.cores[core].node;
    return `core ${core} ${write ? 'writes' : 'reads'} ${describer.word(address)} at ${placeOf(source)}`;
  });
}

function waiters(
  harness: Harness,
  { rule }: Violation,
  events: readonly StepEvent[],
  describer: StepDescriber,
  awaited: ReadonlyMap<number, Node> | undefined,
): string[] {
  if (!['deadlock', 'livelock', STARVATION].includes(rule)) return [];
  const { machine, locks, system } = harness;
  return machine.cores.map(({ id, node: next, inUserMode }) => {
    const node = awaited?.get(id) ?? next;
    const held = locks.heldBy(id);
    const handler = machine.image.onInterrupt && !inUserMode && node.op !== Op.Halt && 'its interrupt handler';
    const syscall = handler || machine.settled((memory) => system?.syscallOn(id, memory));
    const who = `core ${id}${syscall ? `, in ${syscall},` : ''}${held.length > 0 ? ` holds ${held.join(' and ')} and` : ''}`;
    if (node.op === Op.Finish) return `${who} has finished`;
    if (node.op === Op.Halt)
      return machine.image.threads && !inUserMode ? `${who} is idle` : `${who} has halted at ${placeOf(node.source)}`;
    if (rule === STARVATION) return `${who} keeps coming back to ${placeOf(node.source)}`;
    if (node.op !== Op.Spin && !awaited?.has(id)) return `${who} is running at ${placeOf(node.source)}`;
    const writer = events.findLast(
      (event) => event.kind === 'instruction' && isWrite(event.node.op) && event.node.address === node.address,
    );
    const whom =
      writer && writer.core !== id ? `for core ${writer.core}, which last wrote` : 'for another core to write';
    return `${who} waits ${whom} ${describer.word(node.address)}, at ${placeOf(node.source)}`;
  });
}
