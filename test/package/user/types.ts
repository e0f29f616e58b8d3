import {
  type Cpu,
  Endpoint,
  fail,
  fuzz,
  type KernelState,
  type Outcome,
  type Pointer,
  type Task,
  Tcb,
  type User,
} from 'biglock';
import { Charge, Quota } from './examples/new-object.ts';

export function* misuse(cpu: Cpu, thread: Pointer<'tcb'>): Task<number> {
  // @ts-expect-error A thread has no endpoint's fields.
  yield* cpu.load(thread, Endpoint.state);
  // @ts-expect-error This is internal.
  cpu.issuer.hasStarted();
  return cpu.id + (yield* cpu.load(thread, Tcb.state));
}

export function* miscall(user: User): Task<number[]> {
  // @ts-expect-error The amount is missing.
  yield* user.syscall(Charge, { cap: 1 });
  return (yield* user.syscall(Charge, { cap: 1, amount: 2 })).words;
}

export function misread(state: KernelState): Outcome {
  // @ts-expect-error A quota has no such field.
  if (Quota.at(state, 0).left) return [Quota.at(state, 0).used];
  // @ts-expect-error There is no such error.
  return fail('TooMuch');
}

// @ts-expect-error There is no such memory model.
export const misfuzz = () => fuzz({ memory: 'power' });
