import { Node } from '../machine/automaton/node.ts';
import { isAccess, isAtomic, Op } from '../machine/operations.ts';
import type { Field } from '../machine/struct.ts';
import {
  type Action,
  action,
  coreOf,
  isFromDeviceOrTimer,
  isTick,
  Move,
  moveOf,
  WRITE_THROUGH,
} from '../machine/untimed/action.ts';
import type { UntimedEngine } from '../machine/untimed/engine.ts';
import { Random } from '../support/random.ts';

/** An actor that has had this many turns in a row may be waiting for another, in a way that never repeats a state. */
const LONGEST_TURN = 300;
const CHANCE_AT_TARGET = 0.25;

const isAbortOrTick = (each: Action): boolean => moveOf(each) === Move.Abort || isTick(each);

/** Each core has an actor for each of these. An abort is rare, and has none. */
const ACTING_MOVES = [Move.Step, Move.Drain, Move.Interrupt];
const NO_ACTOR = -1;

const actorOf = (each: Action): number => ACTING_MOVES.length * coreOf(each) + ACTING_MOVES.indexOf(moveOf(each));
const coreOfActor = (actor: number): number => Math.floor(actor / ACTING_MOVES.length);
const moveOfActor = (actor: number): Move => ACTING_MOVES[actor % ACTING_MOVES.length];

/** What earlier runs have shown: whether the order of an access and another core's may matter. */
export interface KnownConflicts {
  concerns(access: Node): boolean;
  concernsWord(address: number): boolean;
}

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
  private last = NO_ACTOR;
  private turn = 0;

  constructor(
    seed: number,
    private readonly machine: UntimedEngine,
    private readonly conflicts?: KnownConflicts,
    private readonly longestTurn = LONGEST_TURN,
  ) {
    const random = new Random(seed);
    this.random = random;
    this.priorities = Array.from({ length: ACTING_MOVES.length * machine.cores.length }, random.fraction);
    // For each choice. A run has some hundreds.
    this.chances = {
      change: random.pick([0, 0.01, 0.03, 0.1, 0.5]),
      changeAtEdge: random.pick([0, 0.15, 0.5, 0.9]),
      tick: random.pick([0, 0, 0.02, 0.2]),
      abort: random.pick([0, 0.01, 0.03, 0.1]),
      slowDrain: random.pick([0, 0.2, 1]),
    };
    this.isRare = random.pick([isAbortOrTick, (each) => isAbortOrTick(each) || isFromDeviceOrTimer(each)]);
  }

  /** Holds a core back just before an access. The others often stop at that field too, as in RaceFuzzer (Sen, 2008). */
  preempt(core: number, field: Field): void {
    this.demote(actorOf(action(Move.Step, core)));
    this.target = field;
  }

  /** The next action, if there is nothing to choose: the running core's next access is no other core's business. */
  obviousAction(): Action | undefined {
    const { conflicts, machine, last } = this;
    if (!conflicts || last === NO_ACTOR || moveOfActor(last) !== Move.Step) return undefined;
    if (this.turn > this.longestTurn) return undefined;
    const core = machine.cores[coreOfActor(last)];
    const oldest = machine.memory.storeBuffer(core.id).stores.at(0);
    if (oldest && !conflicts.concernsWord(oldest.address) && !machine.memory.isReserved(core.id, oldest.address))
      return action(Move.Drain, core.id);
    const { node } = core;
    if ((node.op !== Op.Load && node.op !== Op.Store) || conflicts.concerns(node)) return undefined;
    const choices = core.choices(node);
    if (choices.length !== 1 || choices[0] !== 0) return undefined;
    // An interrupt can come between any two instructions of a user thread.
    if (core.inUserMode && this.random.fraction() < this.chances.change) return undefined;
    this.turn++;
    return action(Move.Step, core.id, core.canWriteThrough ? WRITE_THROUGH : 0);
  }

  choose(actions: readonly Action[]): Action {
    const { random, chances, isRare } = this;
    const spins = this.isStateRepeated() || this.turn > this.longestTurn;
    if (this.last !== NO_ACTOR && (spins || random.fraction() < this.chanceOfChange())) {
      this.demote(this.last);
      this.turn = 0;
    }
    const best = this.highestActor(actions);
    if (best === NO_ACTOR) return this.anyOf(actions);
    this.turn = best === this.last ? this.turn + 1 : 0;
    this.last = best;

    const own = actions.filter((each) => !isRare(each) && actorOf(each) === best);
    const rare = actions.filter((each) => isRare(each) && coreOf(each) === coreOf(own[0]));
    if (rare.length > 0) {
      const chance = moveOf(rare[0]) === Move.Abort ? chances.abort : chances.tick;
      if (chance > 0 && random.fraction() < chance) return this.anyOf(rare);
    }
    const op = moveOf(own[0]) === Move.Step && this.machine.cores[coreOf(own[0])].node.op;
    if (op === Op.Store && random.fraction() < chances.slowDrain)
      this.demote(actorOf(action(Move.Drain, coreOf(own[0]))));
    // Where ticks are frequent, so are jumps of the clock, and polls that find an interrupt.
    const isUneventful = (op === Op.Now || op === Op.PollInterrupts) && random.fraction() > 0.1 + 4 * chances.tick;
    return isUneventful ? own[0] : this.anyOf(own);
  }

  private demote(actor: number): void {
    this.lowest--;
    this.priorities[actor] = this.lowest;
  }

  /** The same state again means that the last actor is going round in circles. */
  private isStateRepeated(): boolean {
    // Half the hash, less a bit so that it is a small integer to the host.
    const hash = this.machine.state.low >> 1;
    if (this.seen.has(hash)) return true;
    this.seen.add(hash);
    return false;
  }

  private highestActor(actions: readonly Action[]): number {
    let best = NO_ACTOR;
    for (const each of actions) {
      if (this.isRare(each)) continue;
      const actor = actorOf(each);
      if (best === NO_ACTOR || this.priorities[actor] > this.priorities[best]) best = actor;
    }
    return best;
  }

  /** Real threads linger in user mode, and races open where a lock is taken, so cores stop at those edges more often. */
  private chanceOfChange(): number {
    const { change, changeAtEdge } = this.chances;
    const { inUserMode, node } = this.machine.cores[coreOfActor(this.last)];
    if (isAccess(node.op) && node.field === this.target) return CHANCE_AT_TARGET;
    return node.op === Op.Trap || isAtomic(node.op) || (inUserMode && !this.conflicts)
      ? Math.max(change, changeAtEdge)
      : change;
  }

  private anyOf(actions: readonly Action[]): Action {
    return actions.length === 1 ? actions[0] : this.random.pick(actions);
  }
}
