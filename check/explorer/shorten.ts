import { asViolation } from '../../machine/stack-traces.ts';
import { type Action, coreOf, Move, moveOf } from '../../machine/untimed/action.ts';
import type { Harness } from '../harness.ts';
import type { ErrorTrace } from './depth-first.ts';
import { Visited } from './visited.ts';

/** How many actions the search for a shorter way may take, before it settles for the one that it was given. */
const BUDGET = 2_000_000;

interface Way {
  readonly before: Way | undefined;
  readonly action: Action;
}

function actionsOf(way: Way | undefined): Action[] {
  const actions: Action[] = [];
  for (let step = way; step; step = step.before) actions.push(step.action);
  return actions.reverse();
}

/** A shortest way to break the same rule, or to reach the same cycle, found breadth first. */
export function shorten(harness: Harness, { actions: given, violation }: ErrorTrace): Action[] {
  const { machine } = harness;
  const { state } = machine;
  const { reducer } = machine.options;
  if (given.length === 0) return given;
  harness.restart();
  const marks = [state.mark()];
  let taken: Action[] = [];
  let spent = 0;

  /** Goes to the end of a path, undoing no more than it must. */
  function goTo(path: Action[]): void {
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

  if (!violation) goTo(given);
  const cycle = violation ? undefined : { low: state.low, high: state.high };
  const visited = new Visited();
  const queue: (Way | undefined)[] = [undefined];
  for (const way of queue) {
    const path = actionsOf(way);
    if (spent > BUDGET) break;
    const { missedRaces } = reducer;
    try {
      goTo(path);
      if (reducer.missedRaces > missedRaces) continue;
      if (state.low === cycle?.low && state.high === cycle.high) return path;
      if (visited.visit(state.low, state.high) !== 0) continue;
      for (const action of harness.nextActions()) queue.push({ before: way, action });
    } catch (thrown) {
      if (asViolation(thrown).rule === violation?.rule && reducer.missedRaces === missedRaces) return path;
    }
  }
  return given;
}

/** From a state that can never come to rest, lets the cores take turns until a state comes round again. */
export function closeCycle(harness: Harness, prefix: readonly Action[]): { actions: Action[]; cycleFrom: number } {
  const { machine } = harness;
  const actions = [...prefix];
  const seen = new Map<string, number>();
  harness.restart();
  for (const action of prefix) machine.take(action);
  for (;;) {
    const name = machine.state.hash;
    const cycleFrom = seen.get(name);
    if (cycleFrom !== undefined) return { actions, cycleFrom };
    seen.set(name, actions.length);
    for (const { id } of machine.cores) {
      const possible = machine.listActions();
      const own = possible.filter((action) => coreOf(action) === id);
      const chosen = own.find((action) => moveOf(action) === Move.Drain) ?? own.at(0);
      if (chosen === undefined) continue;
      actions.push(chosen);
      machine.take(chosen);
    }
  }
}
