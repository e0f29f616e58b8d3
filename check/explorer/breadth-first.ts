// Breadth-first search finds the shortest way to something, and cannot lose itself down an endless path as a depth-first
// one can. A way's length counts switches between cores and aborts too, so this is really Dijkstra's algorithm, with a
// queue for each length (Dial, 1969). But it must keep a way to every state, so it has a budget, and it never gives a pass.
import { ASYNCHRONOUS_CAUSES } from '../../htm/rules.ts';
import { type Action, coreOf, detailOf, INFEASIBLE, Move, moveOf } from '../../machine/untimed/action.ts';
import { isGuess } from '../../machine/untimed/memory-models/buffered-memory.ts';
import { asViolation, type Violation } from '../../machine/violation.ts';
import type { Harness } from '../harness.ts';
import type { ErrorTrace } from './depth-first.ts';
import { Visited } from './visited.ts';

/** How many actions the search for a shorter way may take, before it settles for the one that it was given. */
const SHORTENING_BUDGET = 2_000_000;

interface Trail {
  readonly before: Trail | undefined;
  readonly action: Action;
}

interface Goal {
  isViolation(violation: Violation): boolean;
  /** The hash of a state. */
  readonly state?: string;
}

/** How much an action adds to what a reader must follow. An abort needs least explaining if an interrupt caused it. */
function lengthOf(action: Action, before: Action | undefined): number {
  const switches = Number(before !== undefined && coreOf(before) !== coreOf(action));
  if (moveOf(action) !== Move.Abort) return 1 + switches;
  return switches + (ASYNCHRONOUS_CAUSES[detailOf(action)] === 'interrupt' ? 2 : 3);
}

/** The trails with their lengths, shortest first. Longer ones may be added meanwhile. */
function* inOrder(byLength: (Trail | undefined)[][]): Iterable<[Trail | undefined, number]> {
  for (const [length, trails = []] of byLength.entries()) {
    for (const trail of trails) yield [trail, length];
    trails.length = 0;
  }
}

function actionsOf(trail: Trail | undefined): Action[] {
  const actions: Action[] = [];
  for (let step = trail; step; step = step.before) actions.push(step.action);
  return actions.reverse();
}

/** Undefined if the goal was not reached in so many actions, or in time. It leaves out ways on which an assumption fails. */
export function breadthFirst(harness: Harness, goal: Goal, budget: number, deadline: number): ErrorTrace | undefined {
  const { machine } = harness;
  const { state, assumptions } = machine;
  const marks: number[] = [];
  let taken: Action[] = [];
  let spent = 0;

  /** Goes to the end of a path, undoing no more than it must. */
  function goTo(path: Action[]): void {
    if (marks.length === 0) {
      harness.restart();
      marks.push(state.mark());
    }
    let shared = 0;
    while (shared < path.length && shared < marks.length - 1 && path[shared] === taken[shared]) shared++;
    state.undo(marks[shared]);
    marks.length = shared + 1;
    spent += path.length - shared;
    taken = path;
    for (const action of path.slice(shared)) {
      machine.take(action);
      marks.push(state.mark());
    }
  }

  const visited = new Visited();
  const byLength: (Trail | undefined)[][] = [[undefined]];
  for (const [trail, length] of inOrder(byLength)) {
    if (spent > budget || Date.now() > deadline) break;
    const actions = actionsOf(trail);
    const { failures } = assumptions;
    try {
      goTo(actions);
      if (assumptions.failures > failures) continue;
      if (goal.state !== undefined && state.hash === goal.state) return { actions };
      if (visited.visit(state.low, state.high) !== 0) continue;
      for (const action of harness.nextActions()) {
        const longer = length + lengthOf(action, trail?.action);
        byLength[longer] ??= [];
        byLength[longer].push({ before: trail, action });
      }
    } catch (thrown) {
      if (thrown === INFEASIBLE || assumptions.failures > failures) continue;
      const violation = asViolation(thrown);
      if (goal.isViolation(violation)) return { actions, violation };
    }
  }
}

/** A shortest way to break the same rule, or to reach the same cycle. */
export function shorten(harness: Harness, { actions, violation }: ErrorTrace, deadline: number): Action[] {
  if (actions.length === 0) return actions;
  if (!violation) harness.follow(actions);
  const goal: Goal = {
    isViolation: ({ rule }) => rule === violation?.rule,
    state: violation ? undefined : harness.machine.state.hash,
  };
  return breadthFirst(harness, goal, SHORTENING_BUDGET, deadline)?.actions ?? actions;
}

/** From a state that can never come to rest, lets the cores take turns until a state comes round again. */
export function closeCycle(harness: Harness, prefix: readonly Action[]): { actions: Action[]; cycleFrom: number } {
  const { machine } = harness;
  const actions = [...prefix];
  const seen = new Map<string, number>();
  harness.follow(prefix);
  for (;;) {
    const name = machine.state.hash;
    const cycleFrom = seen.get(name);
    if (cycleFrom !== undefined) return { actions, cycleFrom };
    seen.set(name, actions.length);
    for (const { id } of machine.cores) {
      const own = machine.listActions().filter((action) => coreOf(action) === id);
      const drains = own.filter((action) => moveOf(action) === Move.Drain);
      const chosen = [...drains, ...own].find((action) => !isGuess(action) && machine.tryToTake(action));
      if (chosen !== undefined) actions.push(chosen);
    }
  }
}
