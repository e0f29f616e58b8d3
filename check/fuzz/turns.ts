import type { Note } from '../../machine/notes.ts';
import { Op } from '../../machine/operations.ts';
import { type Action, Move, coreOf, detailOf, moveOf, vectorOfDetail } from '../../machine/untimed/action.ts';
import { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { Interrupt, isIpi, splitVector } from '../../machine/vectors.ts';
import type { CaseCall, CaseThread } from './case.ts';

/** Programs are numbered after the cores, and a case's threads after its spare program. */
const threadOfProgram = (program: number, cores: number): number => program - cores - 1;

/**
 * Makes one run follow the order in which a case was scouted. A syscall, the end of a thread or a timeout is held back until
 * nothing else can happen, and then the one with the lowest turn goes first. After the last turn, anything may happen.
 */
export class Turns implements Monitor {
  /** How many calls each thread has begun. */
  private readonly begun: number[];
  private turnsLeft: number;

  constructor(
    private readonly machine: UntimedEngine,
    private readonly threads: readonly CaseThread[],
  ) {
    this.begun = threads.map(() => 0);
    const ofCalls = threads.flatMap(({ calls }) => calls).flatMap(({ turn, timeoutTurn }) => [turn, timeoutTurn]);
    this.turnsLeft = [...ofCalls, ...threads.map(({ exitTurn }) => exitTurn)].filter(
      (turn) => turn !== undefined,
    ).length;
  }

  note(core: number, { kind }: Note): void {
    const { cores } = this.machine;
    if (kind === 'request') this.begun[threadOfProgram(cores[core].program, cores.length)]++;
  }

  /** Those of the actions that may come next. */
  allowed(actions: readonly Action[]): readonly Action[] {
    if (this.turnsLeft === 0) return actions;
    const free = actions.filter((action) => this.turnOf(action) === undefined);
    if (free.length > 0) return free;
    const turns = actions.map((action) => this.turnOf(action) as number);
    const first = Math.min(...turns);
    if (first === Infinity) {
      this.turnsLeft = 0;
      return actions;
    }
    this.turnsLeft--;
    return [actions[turns.indexOf(first)]];
  }

  /** Undefined for an action that is never held back, and Infinity for one that has no turn. */
  private turnOf(action: Action): number | undefined {
    const { cores } = this.machine;
    if (moveOf(action) === Move.Interrupt) {
      const [kind, timer] = splitVector(vectorOfDetail(detailOf(action)));
      if (isIpi(kind)) return undefined;
      // A timer has the number of its program.
      return (kind === Interrupt.Timeout ? this.callOf(timer - 1)?.timeoutTurn : undefined) ?? Infinity;
    }
    const { inUserMode, program, node } = cores[coreOf(action)];
    if (moveOf(action) !== Move.Step || !inUserMode) return undefined;
    const thread = threadOfProgram(program, cores.length);
    if (node.op === Op.Trap) return this.callOf(thread)?.turn ?? Infinity;
    return node.op === Op.Finish ? (this.threads[thread]?.exitTurn ?? Infinity) : undefined;
  }

  private callOf(thread: number): CaseCall | undefined {
    return this.threads[thread]?.calls[this.begun[thread] - 1];
  }
}
