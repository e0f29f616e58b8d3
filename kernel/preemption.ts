import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import type { Pointer } from '../machine/struct.ts';
import { CoreLocal, WorkCounter } from './layout/globals.ts';

/** When a long operation gives way: for this core's own interrupts, as in seL4; never; or for other cores too. */
export const PREEMPTION_POLICIES = ['local', 'off', 'lock-aware'] as const;

/** seL4 polls at every hundredth preemption point. */
export const UNITS_PER_POLL = 100;

export interface Preemption {
  readonly policy: (typeof PREEMPTION_POLICIES)[number];
  /** The checkers poll at every point. The count carries over between syscalls, so any could be the hundredth. */
  readonly unitsPerPoll: number;
  readonly counter: Pointer<'workCounter'>;
  readonly coreLocals: readonly Pointer<'coreLocal'>[];
}

/** Counts a unit of work, and now and then looks whether anything waits for the entry to end. */
export function* mustGiveWay(cpu: Cpu, { policy, unitsPerPoll, counter, coreLocals }: Preemption): Task<boolean> {
  if (policy === 'off') return false;
  if (unitsPerPoll > 1) {
    const units = ((yield* cpu.load(counter, WorkCounter.units)) + 1) % unitsPerPoll;
    yield* cpu.store(counter, WorkCounter.units, units);
    if (units !== 0) return false;
  }
  if (yield* cpu.pollInterrupts()) return true;
  // A transaction holds nobody up. Otherwise, a core that has entered the kernel is waiting for this one.
  if (policy === 'local' || (yield* cpu.xtest())) return false;
  for (const [core, local] of coreLocals.entries()) {
    if (core !== cpu.id && (yield* cpu.load(local, CoreLocal.isInKernel))) return true;
  }
  return false;
}
