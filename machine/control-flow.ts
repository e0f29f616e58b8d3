// The methods of `Cpu` that take more than one instruction: `retry`, `spinUntil`, `transaction` and two kinds of access.
import { COMMITTED } from '../htm/status.ts';
import { FLAG_RAISED, Instruction, NESTED, Phase, SPURIOUS_FAILURE, STARTED, type Task } from './instruction.ts';
import { Issuer, type LoadOrder, type MemoryOrder } from './issuer.ts';
import { Op } from './operations.ts';
import { type Field, inPlace } from './struct.ts';

/** What `again` returns. */
export class Again {
  constructor(readonly state: number) {}
}

/** Returned from a step of `cpu.retry` to go round again, with the given state. */
export const again = (state = 0): Again => new Again(state);

/** Marks the start of each iteration for the engine, so that it can tell when a state has come round again. */
export function* retryLoop<Result>(
  issuer: Issuer,
  step: (state: number) => Task<Result | Again>,
  state: number,
): Task<Result> {
  issuer.hasStarted();
  const { instruction, poll } = issuer;
  const isMarked = instruction.hooks.loops;
  if (isMarked) instruction.loops++;
  const serial = instruction.loops;
  for (let isFirst = true; ; isFirst = false) {
    if (isMarked) yield* instruction.iterate(isFirst ? 0 : serial, state);
    const result = yield* step(state);
    if (result === again) yield* issuer.fault('bad-result', 'a step of cpu.retry returned `again` without calling it');
    if (!(result instanceof Again)) return result;
    if (poll) yield* poll();
    state = result.state;
  }
}

/** A spin also ends when the polled flag is raised. It then serves that, and spins again. */
export function spinUntil(
  issuer: Issuer,
  at: number,
  field: Field,
  until: unknown,
  order: LoadOrder | undefined,
): Task<never> {
  const { instruction, polled, poll } = issuer;
  function spin(): Task<never> {
    instruction.payload = until;
    instruction.second = polled ? polled.flag + polled.field.offset : 0;
    return issuer.access(Op.Spin, at, field, 0, order);
  }
  return poll ? issuer.mustBeRun(spinAndPoll(issuer, spin, poll)) : spin();
}

function* spinAndPoll(issuer: Issuer, spin: () => Task<number>, poll: () => Task): Task<never> {
  issuer.hasStarted();
  const first = yield* spin();
  if (first !== FLAG_RAISED) return first as never;
  return (yield* retryLoop(issuer, () => serveThenSpin(spin, poll), 0)) as never;
}

function* serveThenSpin(spin: () => Task<number>, poll: () => Task): Task<number | Again> {
  yield* poll();
  const value = yield* spin();
  return value === FLAG_RAISED ? again() : value;
}

/** Steps the body by hand, so that after an abort it can be dropped where it stands. */
export function* speculate(issuer: Issuer, body: () => Task): Task<number> {
  issuer.hasStarted();
  const { instruction } = issuer;
  const status: number = yield* instruction.issue(Op.Begin, 0);
  if (status === NESTED) {
    yield* runToCommit(instruction, body);
    return COMMITTED;
  }
  if (status !== STARTED) return status;
  const steps = runToCommit(instruction, body)[Symbol.iterator]();
  while (!steps.next().done) {
    yield;
    if (instruction.phase !== Phase.Aborted) continue;
    const { value: abortStatus } = instruction;
    instruction.next();
    return abortStatus;
  }
  return COMMITTED;
}

function* runToCommit(instruction: Instruction, body: () => Task): Task {
  yield* body();
  yield* instruction.issue(Op.End, 0);
}

/** A `seq-cst` store, as compilers make it for x86. */
export function* storeThenFence(issuer: Issuer, at: number, field: Field, value: number): Task {
  issuer.hasStarted();
  yield* issuer.access(Op.Store, at, field, value, 'seq-cst');
  yield* issuer.instruction.issue(Op.Fence, 0);
}

export interface Exchanged<Value> {
  readonly succeeded: boolean;
  readonly old: Value;
}

/** `strong` is the compare-and-exchange itself. One that fails is only a load, with no more than its acquire. */
export function* exchangeWeakly(
  issuer: Issuer,
  { at, field, expected, order }: { at: number; field: Field; expected: number; order: MemoryOrder | undefined },
  strong: () => Task<number>,
): Task<Exchanged<never>> {
  issuer.hasStarted();
  issuer.instruction.label = SPURIOUS_FAILURE;
  const fails: number = yield* issuer.instruction.issue(Op.Random, 2);
  const loadOrder = order === undefined || order === 'release' ? undefined : 'acquire';
  const old = yield* fails ? issuer.access(Op.Load, at, field, 0, loadOrder) : strong();
  return { succeeded: !fails && inPlace(field, old) === inPlace(field, expected), old: old as never };
}
