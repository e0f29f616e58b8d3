import { Interrupt, splitVector } from '../vectors.ts';

/** One thing that can happen next, packed into a number. */
export type Action = number;

export enum Move {
  /** The core runs its next instruction. The detail is what a `random` or a poll returns, how far a `now` jumps, or the age of a stale value. */
  Step,
  /** A buffered store reaches memory. The detail counts the stores that could, and then what else the memory model can do. */
  Drain,
  /** The detail is as `detailOfVector` gives it. */
  Interrupt,
  /** The core's transaction aborts, or the one that it is about to begin. The detail indexes `ASYNCHRONOUS_CAUSES`. */
  Abort,
}

/** The choices of an instruction that can go only one way, and of one that cannot go now. */
export const ONE_WAY: readonly number[] = [0];
export const MUST_WAIT: readonly number[] = [];

/** The detail of a step whose store finds the buffer empty and leaves it at once. No list of actions needs this short cut. */
export const WRITE_THROUGH = 1;

/** An interrupt's detail is its place here. Saved counterexamples hold these numbers. */
const UNNUMBERED = [Interrupt.RemoteCall, Interrupt.Reschedule, Interrupt.Timer, Interrupt.Delegation];

export const TICK = UNNUMBERED.indexOf(Interrupt.Timer);

/** From here on, devices and timers take turns. */
export const FIRST_NUMBERED = UNNUMBERED.length;

export function detailOfVector(vector: number): number {
  const [kind, number] = splitVector(vector);
  if (kind !== Interrupt.Device && kind !== Interrupt.Timeout) return UNNUMBERED.indexOf(kind);
  return FIRST_NUMBERED + 2 * number + Number(kind === Interrupt.Timeout);
}

export function vectorOfDetail(detail: number): number {
  const numbered = detail - FIRST_NUMBERED;
  if (numbered < 0) return UNNUMBERED[detail];
  return (numbered & 1 ? Interrupt.Timeout : Interrupt.Device) + (numbered >> 1);
}

export const action = (move: Move, core: number, detail = 0): Action => core | (move << 10) | (detail << 12);
export const coreOf = (packed: Action): number => packed & 0x3ff;
export const moveOf = (packed: Action): Move => (packed >> 10) & 3;
export const detailOf = (packed: Action): number => packed >> 12;

export const isTick = (packed: Action): boolean => moveOf(packed) === Move.Interrupt && detailOf(packed) === TICK;
/** Unlike a tick, such an interrupt is sure to come. */
export const isCertainInterrupt = (packed: Action): boolean =>
  moveOf(packed) === Move.Interrupt && detailOf(packed) !== TICK;

export const isFromDeviceOrTimer = (packed: Action): boolean =>
  moveOf(packed) === Move.Interrupt && detailOf(packed) >= FIRST_NUMBERED;

/** Thrown by an action which shows that an earlier guess was wrong. Such a run does not count, and is no fault. */
export const INFEASIBLE = new Error('The run is not one that the memory model allows.');
