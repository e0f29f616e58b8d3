import { type Cpu, Endpoint, type Pointer, type Task, Tcb } from 'biglock';

export function* misuse(cpu: Cpu, thread: Pointer<'tcb'>): Task<number> {
  // @ts-expect-error A thread has no endpoint's fields.
  yield* cpu.load(thread, Endpoint.state);
  // @ts-expect-error This is internal.
  cpu.begun();
  return cpu.id + (yield* cpu.load(thread, Tcb.state));
}
