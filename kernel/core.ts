import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { NULL } from '../machine/struct.ts';
import { Interrupt, isTrap } from '../machine/vectors.ts';
import { ALONE, Context } from './context.ts';
import { take } from './delegation.ts';
import { Entry, type Runner } from './entry.ts';
import type { Kernel } from './handle.ts';
import { CoreLocal, RemoteCall, RunQueue } from './layout/globals.ts';
import { NO_THREAD, Tcb } from './layout/objects.ts';
import { serveRemoteCall } from './remote-call.ts';
import { stayStopped } from './stop.ts';

/** One core's share of the kernel: it runs a thread, handles whatever stops it, and does so again. */
export class CoreKernel implements Runner {
  readonly waitingCpu: Cpu;
  readonly entries = new Set<Entry>();
  readonly stopped = new Set<number>();

  constructor(
    readonly kernel: Kernel,
    readonly cpu: Cpu,
  ) {
    this.waitingCpu = cpu.serving(kernel.map.remoteCalls[cpu.id], RemoteCall.pending, () => this.serveWhileWaiting());
  }

  run(): Task {
    return this.cpu.retry<void>((wasPreempted) => this.runThread(wasPreempted));
  }

  private *runThread(wasPreempted: number): Task<Again> {
    const { cpu, kernel } = this;
    const thread = yield* cpu.load(kernel.map.runQueues[cpu.id], RunQueue.current);
    yield* cpu.note('leave');
    let reason = 0;
    if (thread === NULL) reason = yield* cpu.halt();
    else if (wasPreempted) reason = yield* cpu.allowInterrupt();
    const hasTakenInterrupt = thread !== NULL && reason !== 0;
    // A syscall that was cut short is run again, without a visit to user mode.
    if (reason === 0) reason = yield* cpu.load(thread, Tcb.syscall);
    if (reason === 0) {
      const program = yield* cpu.load(thread, Tcb.program);
      reason = program === 0 ? Interrupt.Exit : yield* cpu.enterUser(program - 1);
      // Saved before any wait for a lock, since the thread may be stalled during that wait.
      if (isTrap(reason)) yield* cpu.store(thread, Tcb.syscall, reason);
    }
    const isWatched = kernel.preemption.policy === 'lock-aware';
    if (isWatched) yield* cpu.store(kernel.coreLocals[cpu.id], CoreLocal.isInKernel, 1);
    let givesWay = false;
    if (reason === Interrupt.RemoteCall) yield* this.serveInterrupt();
    else if (reason === Interrupt.Delegation) yield* cpu.retry((core) => this.serveDelegated(core));
    else givesWay = yield* this.enter(cpu.id, reason, false);
    if (isWatched) yield* cpu.store(kernel.coreLocals[cpu.id], CoreLocal.isInKernel, 0);
    // After a preemption, all the interrupts that are pending come before the next attempt.
    return again(Number(hasTakenInterrupt || givesWay));
  }

  /** Gives an entry to the strategy. True if it was preempted. */
  private *enter(core: number, reason: number, isTaken: boolean): Task<boolean> {
    const entry = new Entry(this, core, reason, isTaken);
    yield* this.kernel.enter(entry);
    return entry.close();
  }

  /** IPIs that arrive together count as one, so every core's mailbox has its turn. */
  private *serveDelegated(core: number): Task<Again | void> {
    const { cpu, kernel } = this;
    const reason = yield* take(cpu, kernel.mailboxes[core], cpu.id);
    if (reason !== undefined) yield* this.enter(core, reason, true);
    if (core + 1 < kernel.mailboxes.length) return again(core + 1);
  }

  private *serveInterrupt(): Task {
    if (!(yield* this.serve())) return;
    yield* this.cpu.waiting(true);
    yield* stayStopped(this.waitingCpu, this.kernel.map);
    yield* this.cpu.waiting(false);
  }

  private *serveWhileWaiting(): Task {
    if (yield* this.serve()) yield* stayStopped(this.waitingCpu, this.kernel.map);
  }

  private serve(): Task<boolean> {
    return serveRemoteCall(new Context(this.kernel.map, this.cpu, NO_THREAD, ALONE));
  }
}
