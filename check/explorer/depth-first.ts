// An explicit-state search, as Spin makes: depth first, changing one machine in place, and remembering each state that it
// has seen. On the way it finds strongly connected components (Tarjan, 1972). One that has no way out, and is not a state
// of rest, is a cycle in which no core makes progress. Where a bound has cut a way off, that may have been the way out.
import type { Action } from '../../machine/untimed/action.ts';
import { asViolation, type Violation } from '../../machine/violation.ts';
import type { Harness } from '../harness.ts';
import { StateGraph } from './starvation.ts';
import type { Symmetry } from './symmetry/index.ts';
import { Visited } from './visited.ts';

/** A way to something wrong. With no violation, it leads to a state from which the machine can never come to rest. */
export interface ErrorTrace {
  readonly actions: Action[];
  readonly violation?: Violation;
}

enum Status {
  Open,
  CanRest,
  Infeasible,
}

interface Frame {
  readonly number: number;
  readonly mark: number;
  /** Its actions lie from `first` up to `end` on the shared stack, and `next` is the one to try. */
  readonly first: number;
  readonly end: number;
  next: number;
  /** The lowest number of an unfinished state that it leads to. */
  lowest: number;
  canRest: boolean;
  /** Whether some state of its component rests on no guess. If none does, having no way out only shows a wrong guess. */
  isCertain: boolean;
}

const TRANSITIONS_PER_REPORT = 1024;

export class DepthFirstSearch {
  readonly visited = new Visited();
  transitions = 0;
  private readonly frames: Frame[] = [];
  private readonly actions: Action[] = [];
  /** The states whose component is not complete yet, in order. */
  private readonly open: number[] = [];
  private statuses = new Uint8Array(1024);

  constructor(
    private readonly harness: Harness,
    private readonly symmetry?: Symmetry,
    /** Is told of every state and transition. */
    private readonly graph?: StateGraph,
  ) {}

  get depth(): number {
    return this.frames.length;
  }

  /** `mayGoOn` is asked now and then. Returns undefined if all is well, and `stopped` if it said no. */
  run(mayGoOn: () => boolean, maxStates: number): ErrorTrace | 'stopped' | undefined {
    const { frames, actions, visited, harness } = this;
    const { machine } = harness;
    const { state, bounds } = machine;
    try {
      harness.restart();
      this.visit();
      this.enter();
      while (frames.length > 0) {
        const frame = frames[frames.length - 1];
        if (frame.next === frame.end) {
          if (!this.leave()) return { actions: this.path() };
          continue;
        }
        this.transitions++;
        if (this.transitions % TRANSITIONS_PER_REPORT === 0 && !mayGoOn()) return 'stopped';
        state.undo(frame.mark);
        const cuts = bounds.count;
        const action = actions[frame.next];
        frame.next++;
        const arriveAt = this.graph?.prepare(frame.number, action);
        const isFeasible = machine.tryToTake(action);
        frame.canRest ||= bounds.count > cuts;
        if (!isFeasible) continue;
        const number = this.visit();
        arriveAt?.(number || visited.size);
        if (number === 0) this.enter();
        else if (this.statuses[number] === Status.Open) frame.lowest = Math.min(frame.lowest, number);
        else frame.canRest ||= this.statuses[number] === Status.CanRest;
        if (visited.size > maxStates) return 'stopped';
      }
    } catch (thrown) {
      return { actions: this.path(), violation: asViolation(thrown) };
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
    const { bounds } = harness.machine;
    const cuts = bounds.count;
    const end = harness.nextActions(actions).length;
    const isCertain = !harness.machine.isSpeculating;
    this.graph?.addState(number);
    if (first === end) this.symmetry?.noteFinalState();
    if (number === this.statuses.length) {
      const longer = new Uint8Array(2 * number);
      longer.set(this.statuses);
      this.statuses = longer;
    }
    this.statuses[number] = Status.Open;
    this.open.push(number);
    const mark = harness.machine.state.mark();
    this.frames.push({
      number,
      mark,
      first,
      end,
      next: first,
      lowest: number,
      canRest: (first === end && isCertain) || bounds.count > cuts,
      isCertain,
    });
  }

  /** False if the state completes a component with no way out. */
  private leave(): boolean {
    const { frames, actions, open } = this;
    const { number, first, lowest, canRest, isCertain } = frames.pop() as Frame;
    while (actions.length > first) actions.pop();
    if (lowest === number) {
      if (!canRest && isCertain) return false;
      while (open[open.length - 1] >= number)
        this.statuses[open.pop() as number] = canRest ? Status.CanRest : Status.Infeasible;
    }
    if (frames.length === 0) return true;
    const parent = frames[frames.length - 1];
    parent.lowest = Math.min(parent.lowest, lowest);
    parent.canRest ||= canRest;
    parent.isCertain ||= isCertain && lowest < number;
    return true;
  }
}
