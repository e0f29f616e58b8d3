import { isAccess, isAtomic, Op } from '../../machine/operations.ts';
import type { Field } from '../../machine/struct.ts';
import {
  type Action,
  action,
  coreOf,
  isFromDeviceOrTimer,
  isTick,
  Move,
  moveOf,
  WRITE_THROUGH,
} from '../../machine/untimed/action.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import { Random } from '../../support/random.ts';
import type { Conflicts } from './conflicts.ts';

/** An actor that has had this many turns in a row may be waiting for another, in a way that never repeats a state. */
const LONGEST_TURN = 300;
const CHANCE_AT_TARGET = 0.25;

const isAbortOrTick = (each: Action): boolean => moveOf(each) === Move.Abort || isTick(each);
const actorOf = (each: Action): number => Move.Abort * coreOf(each) + moveOf(each);

/**
 * Chooses a run's actions, in the manner of PCT (Burckhardt et al., 2010). Each core's instructions, its store buffer
 * and its interrupts are three actors with random priorities. The highest that can act does so, and at a few random
 * points it drops to the bottom. That finds a bug which needs d things in the right order with a known probability,
 * where taking turns at random almost never holds one core still for long.
 *
 * Given the conflicts of earlier runs, it puts those points only where they can matter.
 */
export class Scheduler {
  private readonly random: Random;
  private readonly priorities: number[];
  private readonly chances: { change: number; changeAtEdge: number; tick: number; abort: number; slowDrain: number };
  private target: Field | undefined = undefined;
  /** Such an action has a small chance at each choice, and no priority. */
  private readonly isRare: (each: Action) => boolean;
  private readonly seen = new Set<number>();
  private lowest = 0;
  private last = -1;
  private turn = 0;

  constructor(
    seed: number,
    private readonly machine: UntimedEngine,
    private readonly conflicts?: Conflicts,
    private readonly longestTurn = LONGEST_TURN,
  ) {
    const random = new Random(seed);
    const pick = <Item>(choices: readonly Item[]): Item => choices[random.below(choices.length)];
    this.random = random;
    this.priorities = Array.from({ length: Move.Abort * machine.cores.length }, random.fraction);
    // For each choice. A run has some hundreds.
    this.chances = {
      change: pick([0, 0.01, 0.03, 0.1, 0.5]),
      changeAtEdge: pick([0, 0.15, 0.5, 0.9]),
      tick: pick([0, 0, 0.02, 0.2]),
      abort: pick([0, 0.01, 0.03, 0.1]),
      slowDrain: pick([0, 0.2, 1]),
    };
    this.isRare = pick([isAbortOrTick, (each) => isAbortOrTick(each) || isFromDeviceOrTimer(each)]);
  }

  /** Holds a core back just before an access. The others often stop at that field too, as in RaceFuzzer (Sen, 2008). */
  preempt(core: number, field: Field): void {
    this.priorities[actorOf(action(Move.Step, core))] = --this.lowest;
    this.target = field;
  }

  /** The next action, if there is nothing to choose: the running core's next access is no other core's business. */
  obviousAction(): Action | undefined {
    const { conflicts, machine, last } = this;
    if (!conflicts || last % Move.Abort !== Move.Step || this.turn > this.longestTurn) return undefined;
    const core = machine.cores[last / Move.Abort];
    const { stores } = machine.memory.storeBuffer(core.id);
    if (
      stores.length > 0 &&
      !conflicts.concernsWord(stores[0].address) &&
      !machine.memory.isReserved(core.id, stores[0].address)
    )
      return action(Move.Drain, core.id);
    const { node } = core;
    if (
      node.op > Op.Store ||
      conflicts.concerns(node) ||
      core.choices(node).length !== 1 ||
      core.choices(node)[0] !== 0
    )
      return undefined;
    // An interrupt can come between any two instructions of a user thread.
    if (core.inUserMode && this.random.fraction() < this.chances.change) return undefined;
    this.turn++;
    return action(Move.Step, core.id, core.canWriteThrough ? WRITE_THROUGH : 0);
  }

  choose(actions: readonly Action[]): Action {
    const { random, chances, priorities, isRare } = this;
    // The same state again means that the last actor is going round in circles.
    const spins = this.seen.size === this.seen.add(this.machine.state.low >> 1).size || this.turn > this.longestTurn;
    if (this.last >= 0 && (spins || random.fraction() < this.chanceOfChange())) {
      priorities[this.last] = --this.lowest;
      this.turn = 0;
    }
    let best = -1;
    for (const each of actions)
      if (!isRare(each) && (best < 0 || priorities[actorOf(each)] > priorities[best])) best = actorOf(each);
    if (best < 0) return this.anyOf(actions);
    this.turn = best === this.last ? this.turn + 1 : 0;
    this.last = best;

    const own = actions.filter((each) => actorOf(each) === best && !isRare(each));
    const rare = actions.filter((each) => isRare(each) && coreOf(each) === coreOf(own[0]));
    const chance = rare.length === 0 ? 0 : moveOf(rare[0]) === Move.Abort ? chances.abort : chances.tick;
    if (chance > 0 && random.fraction() < chance) return this.anyOf(rare);
    const op = moveOf(own[0]) === Move.Step && this.machine.cores[coreOf(own[0])].node.op;
    if (op === Op.Store && random.fraction() < chances.slowDrain)
      priorities[actorOf(action(Move.Drain, coreOf(own[0])))] = --this.lowest;
    // Where ticks are frequent, so are jumps of the clock, and polls that find an interrupt.
    const isUneventful = (op === Op.Now || op === Op.PollInterrupts) && random.fraction() > 0.1 + 4 * chances.tick;
    return isUneventful ? own[0] : this.anyOf(own);
  }

  /** Real threads linger in user mode, and races open where a lock is taken, so cores stop at those edges more often. */
  private chanceOfChange(): number {
    const { change, changeAtEdge } = this.chances;
    const { inUserMode, node } = this.machine.cores[Math.floor(this.last / Move.Abort)];
    if (isAccess(node.op) && node.field === this.target) return CHANCE_AT_TARGET;
    return node.op === Op.Trap || isAtomic(node.op) || (inUserMode && !this.conflicts)
      ? Math.max(change, changeAtEdge)
      : change;
  }

  private anyOf(actions: readonly Action[]): Action {
    return actions.length === 1 ? actions[0] : actions[this.random.below(actions.length)];
  }
}
