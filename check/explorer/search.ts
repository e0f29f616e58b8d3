// Searches again and again, until one search has ended in which no assumption failed (machine/assumptions.ts).
import { LONGEST_SCHEDULE } from '../../machine/run-limits.ts';
import { INFEASIBLE } from '../../machine/untimed/action.ts';
import { RanTooLong } from '../../machine/violation.ts';
import type { Harness } from '../harness.ts';
import type { Limits } from '../limits.ts';
import { refuseImpure } from '../purity.ts';
import { Scheduler } from '../random-scheduler.ts';
import { breadthFirst } from './breadth-first.ts';
import { DepthFirstSearch, type ErrorTrace } from './depth-first.ts';
import { StateGraph } from './starvation.ts';
import { Symmetry } from './symmetry/index.ts';

export interface SearchSize {
  readonly states: number;
  readonly transitions: number;
}

export interface Budget {
  readonly limits: Limits;
  readonly deadline: number;
  /** A little later: when even the look for a shallow fault, or for a shorter way to one, must end. */
  readonly overtime: number;
  /** Whether to keep the graph of states, and not only their hashes. */
  readonly keepsGraph: boolean;
  onProgress?(size: SearchSize): number | void;
}

export interface Searched {
  /** The one that `found` was found on. */
  readonly harness: Harness;
  readonly size: SearchSize;
  readonly found?: ErrorTrace;
  /** The limit that stopped it. */
  readonly limit?: string;
  readonly graph?: StateGraph | undefined;
}

const FIRST_WALK_STEPS = 1000;
const MOST_WALK_STEPS = 50_000;
const WALK_LENGTH = 500;
const BYTES_PER_NODE = 600;
/** A path this long may be endless, so the shallow states get a look. They get another each time it has grown so much. */
const FIRST_DEEP_PATH = 1000;
const DEEPER = 16;
const FEWEST_SHALLOW_ACTIONS = 10_000;
const MOST_SHALLOW_ACTIONS = 1_000_000;
/** The shared clock never comes back to a time, so a search with it may well be endless. */
const MOST_TIMED_STATES = 3_000_000;

/** Makes a fresh harness for the search, perhaps without partial-order reduction. */
type HarnessFactory = (changes?: { visible: undefined }) => Harness;

export function searchUntilSound(makeHarness: HarnessFactory, budget: Budget): Searched {
  let harness = makeHarness();
  const { assumptions, options } = harness.machine;
  let maySymmetrise = options.visible !== undefined && !budget.keepsGraph;
  let wasted = FIRST_WALK_STEPS;
  for (let walks = 0; ; walks++) {
    if (harness.isSpoilt) harness = makeHarness();
    const current = harness;
    if (options.visible) current.audited(() => walkAtRandom(current, walks, wasted));
    if (current.isSpoilt) continue;
    // Code that is not instrumented may keep results in variables, which no renaming reaches.
    const mayRename = maySymmetrise && options.audit.unguarded.size === 0;
    const symmetry = mayRename ? current.audited(() => Symmetry.find(current)) : undefined;
    symmetry?.makeAlikeVisible();
    const { failures } = assumptions;
    const searched = current.audited(() => searchOnce(current, symmetry, makeHarness, budget));
    const { found, limit, size } = searched;
    refuseImpure(found?.violation, options.audit);
    wasted = Math.min(size.transitions, MOST_WALK_STEPS);
    const isSound = assumptions.failures === failures;
    if (limit) return { ...searched, ...findShallowFault(makeHarness, size.transitions, budget) };
    if (isSound && found?.violation instanceof RanTooLong) {
      // A core that runs on and on gives the others no turn in which to show that its accesses race.
      const unreduced = (): Harness => makeHarness({ visible: undefined });
      return { ...searched, ...findShallowFault(unreduced, size.transitions, budget) };
    }
    if (!isSound) continue;
    if (symmetry && !found?.violation) maySymmetrise = current.audited(() => symmetry.isProved());
    if (symmetry && !maySymmetrise) continue;
    current.audited(() => current.recheck({ runAgain: true }));
    if (assumptions.failures === failures) return searched;
  }
}

function searchOnce(
  harness: Harness,
  symmetry: Symmetry | undefined,
  makeHarness: () => Harness,
  budget: Budget,
): Searched {
  const { limits, deadline, onProgress } = budget;
  const { programs, options } = harness.machine;
  const isTimed = options.audit.durations.isShared;
  const mostStates = isTimed ? Math.min(limits.states, MOST_TIMED_STATES) : limits.states;
  const graph = budget.keepsGraph ? new StateGraph(harness.machine) : undefined;
  const search = new DepthFirstSearch(harness, symmetry, graph);
  const size = (): SearchSize => ({ states: search.visited.size, transitions: search.transitions });
  const mustRestart = restartTest(harness, search);
  let deepPath = FIRST_DEEP_PATH;
  let limit: string | undefined;
  let shallow: Pick<Searched, 'harness' | 'found'> | undefined;
  const found = search.run(() => {
    const nodes = programs.automata.reduce((sum, { nodes }) => sum + nodes.length, 0);
    const bytes = search.visited.bytes + nodes * BYTES_PER_NODE + (graph?.bytes ?? 0);
    const megabytes = onProgress?.(size()) ?? bytes / 2 ** 20;
    if (Date.now() > deadline) limit = `the limit of ${limits.seconds} s`;
    if (megabytes > limits.megabytes) limit = `the limit of ${limits.megabytes} MB`;
    if (isTimed && search.depth > LONGEST_SCHEDULE) limit = `the limit of ${LONGEST_SCHEDULE} steps in one run`;
    if (search.depth > deepPath) {
      deepPath *= DEEPER;
      shallow = findShallowFault(makeHarness, search.depth, budget);
    }
    return limit === undefined && !shallow && !mustRestart();
  }, mostStates);
  if (search.visited.size > mostStates) limit = `the limit of ${mostStates} states`;
  return { harness, size: size(), limit, graph, ...(found !== 'stopped' && { found }), ...shallow };
}

/** Where the states are endless, a depth-first search may never come back to a fault that lies near the start. */
function findShallowFault(
  makeHarness: () => Harness,
  stepsSoFar: number,
  { overtime }: Budget,
): Pick<Searched, 'harness' | 'found'> | undefined {
  const goal = { isViolation: (violation: unknown) => !(violation instanceof RanTooLong) };
  const actions = Math.min(Math.max(10 * stepsSoFar, FEWEST_SHALLOW_ACTIONS), MOST_SHALLOW_ACTIONS);
  let harness = makeHarness();
  const { assumptions, options } = harness.machine;
  for (;;) {
    if (harness.isSpoilt) harness = makeHarness();
    const { failures } = assumptions;
    const current = harness;
    const found = current.audited(() => breadthFirst(current, goal, actions, overtime));
    refuseImpure(found?.violation, options.audit);
    if (assumptions.failures === failures) return found && { harness, found };
  }
}

/**
 * Random runs make most of the wrong assumptions fail, for much less than a search that has to be done again. This goes on
 * with them until it has taken so many steps with no news.
 */
function walkAtRandom(harness: Harness, round: number, quietSteps: number): void {
  const { machine } = harness;
  const { assumptions } = machine;
  let seed = round * 2 ** 20;
  for (let quiet = 0; quiet < quietSteps && !harness.isSpoilt; quiet++) {
    const { failures } = assumptions;
    try {
      harness.restart();
      const scheduler = new Scheduler(seed++, machine);
      for (let length = 0; length < WALK_LENGTH; length++, quiet++) {
        const actions = machine.listActions();
        if (actions.length === 0) break;
        machine.take(scheduler.choose(actions));
      }
    } catch (thrown) {
      // Unless it came of a wrong assumption, the search will find it again, and know the way there.
      if (assumptions.failures === failures && thrown !== INFEASIBLE) return;
    }
    if (assumptions.failures > failures) quiet = 0;
  }
}

/** A search in which an assumption has failed proves nothing. But in case more do, it goes on to twice the length that it had at the latest failure. */
function restartTest(harness: Harness, search: DepthFirstSearch): () => boolean {
  const { assumptions } = harness.machine;
  let { failures } = assumptions;
  let restartAt = Infinity;
  return () => {
    if (assumptions.failures > failures) restartAt = 2 * search.transitions;
    failures = assumptions.failures;
    return search.transitions > restartAt || harness.isSpoilt;
  };
}
