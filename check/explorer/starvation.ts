// `check --starvation` looks for a fair cycle (Lichtenstein and Pnueli, 1985). An actor is a core, its store buffer or its
// interrupts. A cycle is fair if each actor acts in it, or at some point cannot. A strongly connected component has such a
// cycle exactly if the same holds of the whole component, since one cycle can go through all of it.
//
// Some steps are allowed now and then, but hardware would not take them for ever: a weak compare-and-exchange that fails, a
// stale load, and a store that is made early or twice. A cycle leaves those out.
//
// Partial-order reduction only joins a core's private steps to its last visible one, and stops at every turn of a loop. So
// it keeps each cycle, and who can act in it. Symmetry would hide which core starves, so it is off.
import { mayFailSpuriously } from '../../machine/instruction.ts';
import { isAtomic, isRead, Op } from '../../machine/operations.ts';
import { type Action, action, coreOf, detailOf, isTick, Move, moveOf } from '../../machine/untimed/action.ts';
import type { UntimedCore } from '../../machine/untimed/core.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import { REFUSES_NEWEST } from '../../machine/untimed/memory-models/arm/memory.ts';
import { isGuess } from '../../machine/untimed/memory-models/buffered-memory.ts';
import { componentsOf, type Edge, shortestPath } from './graph.ts';

enum Repeats {
  Freely,
  /** A wait for a time looks like a cycle, since the clock is no part of the state. */
  IfTimeStandsStill,
  Never,
}

interface Transition extends Edge {
  readonly action: Action;
  readonly repeats: Repeats;
}

export interface Lasso {
  readonly actions: Action[];
  readonly cycleFrom: number;
}

const ACTORS_PER_CORE = 3;
const NOBODY = -1;
const FIRST_STATE = 1;

/** A buffer acts by draining its oldest store, or younger ones could pass that for ever. A tick need never come. */
function actorOf(action: Action): number {
  const move = moveOf(action);
  if (isTick(action) || (move === Move.Drain && detailOf(action) !== 0)) return NOBODY;
  return ACTORS_PER_CORE * coreOf(action) + (move === Move.Abort ? Move.Step : move);
}

/** The states and transitions of a search, by the states' numbers. */
export class StateGraph {
  private readonly transitions: Transition[][] = [];
  private readonly enabled: number[][] = [];

  constructor(private readonly machine: UntimedEngine) {}

  get bytes(): number {
    return 400 * this.transitions.length;
  }

  /** The machine is in a new state. */
  addState(number: number): void {
    this.enabled[number] = this.machine.cores.flatMap((core) => this.actorsOf(core));
    this.transitions[number] = [];
  }

  /** Call it before the action is taken. Call its result with the state that the action has led to. */
  prepare(from: number, action: Action): (to: number) => void {
    const repeats = this.repeatsOf(action);
    return (to) => this.transitions[from].push({ to, action, repeats });
  }

  /** A way to a fair cycle, and once round it. */
  findLasso(): Lasso | undefined {
    return this.findCycle(Repeats.Freely);
  }

  /** Whether only the passing of time could end some fair cycle. */
  dependsOnClock(): boolean {
    return this.findCycle(Repeats.IfTimeStandsStill) !== undefined;
  }

  /** An atomic or a store that another core's atomic holds up for a moment still counts as able to go. */
  private actorsOf(core: UntimedCore): number[] {
    const actions: Action[] = [];
    core.listActions(actions);
    if (isAtomic(core.node.op)) actions.push(action(Move.Step, core.id));
    if (!this.machine.memory.storeBuffer(core.id).isEmpty) actions.push(action(Move.Drain, core.id));
    return [...new Set(actions.map(actorOf))].filter((actor) => actor !== NOBODY);
  }

  private repeatsOf(action: Action): Repeats {
    const { node } = this.machine.cores[coreOf(action)];
    const choice = detailOf(action);
    if (this.machine.isSpeculating || isGuess(action)) return Repeats.Never;
    if (moveOf(action) !== Move.Step) return Repeats.Freely;
    const isStale = isRead(node.op) && choice !== 0 && choice !== REFUSES_NEWEST;
    if (isStale || (mayFailSpuriously(node) && choice !== 0)) return Repeats.Never;
    return node.op === Op.Now ? Repeats.IfTimeStandsStill : Repeats.Freely;
  }

  private findCycle(most: Repeats): Lasso | undefined {
    const repeatable = this.transitions.map((all) => all.filter(({ repeats }) => repeats <= most));
    const fair = componentsOf(repeatable).filter((states) => this.isFair(states, repeatable));
    if (fair.length === 0) return undefined;
    const componentOf = new Map(fair.flatMap((states) => [...states].map((state) => [state, states] as const)));
    const isInCycle = (state: number): boolean => componentOf.has(state);
    const prefix = isInCycle(FIRST_STATE) ? [] : shortestPath(this.transitions, FIRST_STATE, ({ to }) => isInCycle(to));
    const start = prefix.at(-1)?.to ?? FIRST_STATE;
    const states = componentOf.get(start) as Set<number>;
    const inside = repeatable.map((all) => all.filter(({ to }) => states.has(to)));
    const actions = [...prefix, ...this.tour(start, inside)].map(({ action }) => action);
    return { actions, cycleFrom: prefix.length };
  }

  private isFair(states: ReadonlySet<number>, edges: readonly Transition[][]): boolean {
    const [first] = states;
    const inside = [...states].flatMap((state) => edges[state].filter(({ to }) => states.has(to)));
    const isServed = (actor: number): boolean => inside.some((edge) => this.serves(edge, actor));
    return inside.length > 0 && this.enabled[first].every(isServed);
  }

  private serves({ action, to }: Transition, actor: number): boolean {
    return actorOf(action) === actor || !this.enabled[to].includes(actor);
  }

  /** A cycle in which each actor that could act at the start does so, or comes to where it cannot. */
  private tour(start: number, edges: readonly Transition[][]): Transition[] {
    const cycle: Transition[] = [];
    const goOn = (isGoal: (edge: Transition) => boolean): void => {
      if (!cycle.some(isGoal)) cycle.push(...shortestPath(edges, cycle.at(-1)?.to ?? start, isGoal));
    };
    for (const actor of this.enabled[start]) goOn((edge) => this.serves(edge, actor));
    if (cycle.at(-1)?.to !== start)
      cycle.push(...shortestPath(edges, cycle.at(-1)?.to ?? start, ({ to }) => to === start));
    return cycle;
  }
}
