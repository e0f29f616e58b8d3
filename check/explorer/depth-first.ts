import { Violation } from '../../machine/errors.ts';
import { Op } from '../../machine/instruction.ts';
import { asViolation } from '../../machine/stack-traces.ts';
import { type Action, INFEASIBLE, TIME_PASSES } from '../../machine/untimed/action.ts';
import type { Harness } from '../harness.ts';
import { MAX_CLOCK_JUMPS } from '../limits.ts';
import type { Symmetry } from './symmetry/index.ts';
import { Visited } from './visited.ts';

/** A way to something wrong. With no violation, it leads to a state from which the machine can never come to rest. */
export interface ErrorTrace {
  readonly actions: Action[];
  readonly violation?: Violation;
}

enum Fate {
  Open,
  CanRest,
  Infeasible,
}

interface Frame {
  readonly number: number;
  readonly mark: number;
  /** Its actions lie from `first` up to `end` on the shared stack, and `next` is the one to try. */
  readonly first: number;
  end: number;
  next: number;
  /** The lowest number of an unfinished state that it leads to. */
  lowest: number;
  canRest: boolean;
  /** Whether some state of its component rests on no guess. If none does, having no way out only shows a wrong guess. */
  isCertain: boolean;
  /** Whether a core reads the clock somewhere in its component. */
  readsClock: boolean;
}

/** The rule that breaks when a run goes on for as long as time passes. */
export const OUT_OF_TIME = 'out-of-time';

const TRANSITIONS_PER_REPORT = 1024;

/**
 * Visits every state, changing one machine in place. On the way it finds strongly connected components, after Tarjan:
 * one that has no way out, and is not a state of rest, is a cycle in which no core makes progress.
 */
export class DepthFirstSearch {
  readonly visited = new Visited();
  transitions = 0;
  private readonly frames: Frame[] = [];
  private readonly actions: Action[] = [];
  /** The states whose component is not complete yet, in order. */
  private readonly open: number[] = [];
  private fates = new Uint8Array(1024);

  constructor(
    private readonly harness: Harness,
    private readonly symmetry?: Symmetry,
  ) {}

  /** `mayGoOn` is asked now and then. Returns undefined if all is well, and `stopped` if it said no. */
  run(mayGoOn: () => boolean, maxStates: number): ErrorTrace | 'stopped' | undefined {
    const { frames, actions, visited, harness } = this;
    const { machine } = harness;
    const { state } = machine;
    try {
      harness.restart();
      this.visit();
      this.enter();
      while (frames.length > 0) {
        const frame = frames[frames.length - 1];
        if (frame.next === frame.end && !this.letTimePass(frame)) {
          if (!this.leave()) return { actions: this.path() };
          continue;
        }
        if (++this.transitions % TRANSITIONS_PER_REPORT === 0 && !mayGoOn()) return 'stopped';
        state.undo(frame.mark);
        if (!this.take(actions[frame.next++])) continue;
        const number = this.visit();
        if (number === 0) this.enter();
        else if (this.fates[number] === Fate.Open) frame.lowest = Math.min(frame.lowest, number);
        else frame.canRest ||= this.fates[number] === Fate.CanRest;
        if (visited.size > maxStates) return 'stopped';
      }
    } catch (thrown) {
      return { actions: this.path(), violation: asViolation(thrown) };
    }
  }

  /** False if the action shows that the run is infeasible. */
  private take(action: Action): boolean {
    try {
      this.harness.machine.take(action);
      return true;
    } catch (thrown) {
      if (thrown !== INFEASIBLE) throw thrown;
      return false;
    }
  }

  private visit(): number {
    const hash = this.symmetry?.hash;
    hash?.update();
    const { low, high } = hash ?? this.harness.machine.state;
    return this.visited.visit(low, high);
  }

  private path(): Action[] {
    return this.frames.map(({ next }) => this.actions[next - 1]);
  }

  private enter(): void {
    const { actions, harness } = this;
    const number = this.visited.size;
    const first = actions.length;
    const end = harness.nextActions(actions).length;
    const isCertain = !harness.machine.isSpeculating;
    if (first === end) this.symmetry?.noteFinalState();
    if (number === this.fates.length) {
      const longer = new Uint8Array(2 * number);
      longer.set(this.fates);
      this.fates = longer;
    }
    this.fates[number] = Fate.Open;
    this.open.push(number);
    const mark = harness.machine.state.mark();
    const { clock, cores } = harness.machine;
    const readsClock = (clock.wasRead || !clock.mayJump) && cores.some(({ node }) => node.op === Op.Now);
    this.frames.push({
      number,
      mark,
      first,
      end,
      next: first,
      lowest: number,
      canRest: first === end && isCertain,
      isCertain,
      readsClock,
    });
  }

  /** A component whose cores watch the clock is stuck only for want of jumps. Then it is given one more. */
  private letTimePass(frame: Frame): boolean {
    if (frame.canRest || !frame.isCertain || frame.lowest !== frame.number || !frame.readsClock) return false;
    const { state, clock } = this.harness.machine;
    state.undo(frame.mark);
    if (clock.jumps >= MAX_CLOCK_JUMPS) throw new Violation(OUT_OF_TIME, 'had not ended');
    frame.readsClock = false;
    frame.end = this.actions.push(TIME_PASSES);
    return true;
  }

  /** False if the state completes a component with no way out. */
  private leave(): boolean {
    const { frames, actions, open } = this;
    const { number, first, lowest, canRest, isCertain, readsClock } = frames.pop() as Frame;
    while (actions.length > first) actions.pop();
    if (lowest === number) {
      if (!canRest && isCertain) return false;
      while (open[open.length - 1] >= number)
        this.fates[open.pop() as number] = canRest ? Fate.CanRest : Fate.Infeasible;
    }
    if (frames.length === 0) return true;
    const parent = frames[frames.length - 1];
    parent.lowest = Math.min(parent.lowest, lowest);
    parent.canRest ||= canRest;
    parent.isCertain ||= isCertain && lowest < number;
    parent.readsClock ||= readsClock;
    return true;
  }
}
