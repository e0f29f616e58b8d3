import type { Task } from '../machine/instruction.ts';
import type { Pointer } from '../machine/struct.ts';
import { Interrupt, isTrap, splitVector } from '../machine/vectors.ts';
import { Violation } from '../machine/violation.ts';
import type { Memory } from '../machine/memory.ts';
import type { Context, KernelMap } from './context.ts';
import type { MailboxPointer } from './delegation.ts';
import { dispatch } from './dispatch.ts';
import type { HandlerContext } from './interface/handler-context.ts';
import type { Syscall } from './interface/syscall.ts';
import { handleIrq } from './objects/irq.ts';
import { handleExit } from './objects/tcb.ts';
import { handleTimeout } from './objects/wait-queue.ts';
import type { Preemption } from './preemption.ts';
import { handleRescheduleIpi, handleTick, schedule } from './scheduler.ts';
import type { KernelEntry, Strategy } from './strategies/strategy.ts';

/** The kernel's code and constants, the same for every core. */
export interface Kernel {
  readonly map: KernelMap;
  readonly syscalls: readonly Syscall[];
  readonly fastpath: boolean;
  readonly coreLocals: readonly Pointer<'coreLocal'>[];
  readonly mailboxes: readonly MailboxPointer[];
  /** Only to name things in messages. */
  readonly memory: Memory;
  readonly strategy: Strategy;
  readonly preemption: Preemption;
  enter(entry: KernelEntry): Task;
}

/** What the kernel does for one reason to enter it, with whatever protection it needs already in place. */
export function handle(k: HandlerContext, kernel: Kernel, reason: number): Task {
  return isTrap(reason) ? dispatch(k, kernel.syscalls[reason - 1], kernel.fastpath) : handleInterrupt(k, reason);
}

function* handleInterrupt(k: Context, vector: number): Task {
  const [kind, number] = splitVector(vector);
  if (kind === Interrupt.Timer) yield* handleTick(k);
  else if (kind === Interrupt.Reschedule) yield* handleRescheduleIpi(k);
  else if (kind === Interrupt.Device) yield* handleIrq(k, number);
  else if (kind === Interrupt.Timeout) yield* handleTimeout(k, number);
  else if (kind === Interrupt.Exit) yield* handleExit(k);
  else throw new Violation('bad-operand', `took the interrupt ${vector}, for which the kernel has no handler`);
  yield* schedule(k);
}
