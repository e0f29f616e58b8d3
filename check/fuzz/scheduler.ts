import { isAtomic, Op } from '../../machine/instruction.ts';
import { Random } from '../../machine/random.ts';
import { type Action, coreOf, isTick, Move, moveOf } from '../../machine/untimed/action.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';

/** An actor that has had this many turns in a row may be waiting for another, in a way that never repeats a state. */
const LONGEST_TURN = 300;

/**
 * Chooses a run's actions, in the manner of PCT (Burckhardt et al., 2010). Each core's instructions, its store buffer
 * and its IPIs are three actors with random priorities. The highest that can act does so, and at a few random points it
 * drops to the bottom. That finds a bug which needs d things in the right order with a known probability, where taking
 * turns at random almost never holds one core still for long. Some runs change often, to cover the other extreme.
 */
export class Scheduler {
  private readonly random: Random;
  private readonly priorities: number[];
  private readonly chances: { change: number; changeAtEdge: number; tick: number; abort: number };
  private readonly seen = new Set<number>();
  private lowest = 0;
  private last = -1;
  private turn = 0;

  constructor(
    seed: number,
    private readonly machine: UntimedEngine,
  ) {
    const random = new Random(seed);
    const pick = (choices: number[]): number => choices[random.below(choices.length)];
    this.random = random;
    this.priorities = Array.from({ length: Move.Abort * machine.cores.length }, random.fraction);
    // For each step. A run has some hundreds.
    this.chances = {
      change: pick([0.004, 0.01, 0.03, 0.1, 0.5]),
      changeAtEdge: pick([0, 0.15, 0.5]),
      tick: pick([0, 0.02, 0.2]),
      abort: pick([0, 0.003, 0.01, 0.04]),
    };
  }

  choose(actions: readonly Action[]): Action {
    const { random, chances, priorities } = this;
    const isRare = (action: Action): boolean => moveOf(action) === Move.Abort || isTick(action);
    const actorOf = (action: Action): number => Move.Abort * coreOf(action) + moveOf(action);
    const usual = actions.filter((action) => !isRare(action));
    if (usual.length === 0) return this.anyOf(actions);

    // The same state again means that the last actor is going round in circles.
    const spins = this.seen.size === this.seen.add(this.machine.state.low >> 1).size || this.turn > LONGEST_TURN;
    if (this.last >= 0 && (spins || random.fraction() < this.chanceOfChange())) {
      priorities[this.last] = --this.lowest;
      this.turn = 0;
    }
    const best = usual.map(actorOf).reduce((a, b) => (priorities[b] > priorities[a] ? b : a));
    this.turn = best === this.last ? this.turn + 1 : 0;
    this.last = best;

    const own = usual.filter((action) => actorOf(action) === best);
    const op = moveOf(own[0]) === Move.Step && this.machine.cores[coreOf(own[0])].node.op;
    const readsClock = op === Op.Now || op === Op.PollInterrupts;
    // Where ticks are frequent, so are jumps of the clock, and polls that find an interrupt.
    const chosen = readsClock && random.fraction() > 0.1 + 4 * chances.tick ? own[0] : this.anyOf(own);
    const rare =
      usual.length === actions.length
        ? []
        : actions.filter((action) => isRare(action) && coreOf(action) === coreOf(chosen));
    const chance = rare.length === 0 ? 0 : moveOf(rare[0]) === Move.Abort ? chances.abort : chances.tick;
    return chance > 0 && random.fraction() < chance ? this.anyOf(rare) : chosen;
  }

  /** Real threads linger in user mode, and races open where a lock is taken, so cores stop at those edges more often. */
  private chanceOfChange(): number {
    const { change, changeAtEdge } = this.chances;
    const { inUserMode, node } = this.machine.cores[Math.floor(this.last / Move.Abort)];
    return inUserMode || isAtomic(node.op) ? Math.max(change, changeAtEdge) : change;
  }

  private anyOf(actions: readonly Action[]): Action {
    return actions.length === 1 ? actions[0] : actions[this.random.below(actions.length)];
  }
}
