import { type Again, again } from '../machine/control-flow.ts';
import { Cpu } from '../machine/cpu.ts';
import { NOTHING, type Task } from '../machine/instruction.ts';
import { NULL, type Pointer } from '../machine/struct.ts';
import { Interrupt, isTrap, splitVector } from '../machine/vectors.ts';
import { Violation } from '../machine/violation.ts';
import { Context, type Host, type KernelMap, type ObjectLocks, type PendingWork, type RemoteCode } from './context.ts';
import { dispatch } from './dispatch.ts';
import { HandlerContext } from './interface/handler-context.ts';
import type { Syscall } from './interface/syscall.ts';
import { CoreLocal, RemoteCall, RunQueue } from './layout/globals.ts';
import { NO_THREAD, Tcb, type TcbPointer } from './layout/objects.ts';
import { handleIrq } from './objects/irq.ts';
import { handleExit } from './objects/tcb.ts';
import { handleTimeout } from './objects/wait-queue.ts';
import { mustGiveWay, type Preemption } from './preemption.ts';
import { callFunction, callRemotely, serveRemoteCall, STALL } from './remote-call.ts';
import { handleRescheduleIpi, handleTick, schedule } from './scheduler.ts';
import { type KernelEntry, Restart } from './strategies/strategy.ts';

/** The kernel's code and constants, the same for every core. */
export interface Kernel {
  readonly map: KernelMap;
  readonly syscalls: readonly Syscall[];
  readonly fastpath: boolean;
  readonly coreLocals: readonly Pointer<'coreLocal'>[];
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
  yield* k.cpu.spend('slowpath');
  yield* schedule(k);
}

/** One core's share of the kernel: it runs a thread, handles whatever stops it, and does so again. */
export class CoreKernel implements Host {
  /** The core as lock waiters see it. A holder may be waiting for this core, so it must never stop serving. */
  readonly waitingCpu: Cpu;

  constructor(
    readonly kernel: Kernel,
    readonly cpu: Cpu,
  ) {
    this.waitingCpu = cpu.serving(kernel.map.remoteCalls[cpu.id], RemoteCall.pending, () => this.serve());
  }

  stallCore(core: number): Task {
    return callRemotely(this.waitingCpu, this.kernel.map, [core], STALL);
  }

  callCores(cores: readonly number[], code: RemoteCode, words: readonly number[]): Task<number[]> {
    return callFunction(this.waitingCpu, this.kernel.map, cores, code, words);
  }

  mustGiveWay(): Task<boolean> {
    return mustGiveWay(this.cpu, this.kernel.preemption);
  }

  run(): Task {
    return this.cpu.retry<void>((wasPreempted) => this.runThread(wasPreempted));
  }

  currentThread(): Task<TcbPointer> {
    return this.cpu.load(this.kernel.map.runQueues[this.cpu.id], RunQueue.current);
  }

  private *runThread(wasPreempted: number): Task<Again> {
    const { cpu, kernel } = this;
    const thread = yield* this.currentThread();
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
    const entry = reason === Interrupt.RemoteCall ? undefined : new Entry(this, reason);
    const isWatched = kernel.preemption.policy === 'lock-aware';
    if (isWatched) yield* cpu.store(kernel.coreLocals[cpu.id], CoreLocal.isInKernel, 1);
    yield* entry ? kernel.enter(entry) : this.serve();
    if (isWatched) yield* cpu.store(kernel.coreLocals[cpu.id], CoreLocal.isInKernel, 0);
    cpu.issuer.declareVariables(undefined);
    // After a preemption, all the interrupts that are pending come before the next attempt.
    return again(Number(hasTakenInterrupt || entry?.outcome?.wasPreempted === true));
  }

  private serve(): Task {
    return serveRemoteCall(new Context(this.kernel.map, this.cpu, NO_THREAD, this));
  }
}

class Entry implements KernelEntry {
  readonly cpu: Cpu;
  readonly exclusive: boolean;
  /** What the attempt that counts has left to do. */
  outcome: (Pick<PendingWork, 'signals' | 'wasPreempted'> & { readonly thread: TcbPointer }) | undefined = undefined;

  constructor(
    private readonly core: CoreKernel,
    private readonly reason: number,
  ) {
    const syscall: Syscall | undefined = isTrap(reason) ? core.kernel.syscalls[reason - 1] : undefined;
    if (isTrap(reason) && !syscall) throw new Violation('bad-operand', `trapped with ${reason}, which is no syscall`);
    this.cpu = core.waitingCpu;
    this.exclusive = syscall?.exclusive ?? false;
    core.cpu.issuer.declareVariables(() => this.outcome);
  }

  *run(locks?: ObjectLocks): Task<Restart | void> {
    const { core, reason } = this;
    const { cpu, kernel } = core;
    const thread = yield* core.currentThread();
    this.outcome = undefined;
    if (thread === NULL && (isTrap(reason) || reason === Interrupt.Exit)) {
      // The thread was stalled while this core waited. It will ask again when it next runs.
      return yield* cpu.note('path', 'abandoned');
    }
    const k = new HandlerContext(kernel.map, cpu, thread, core, locks);
    cpu.issuer.declareVariables(() => [k.pending, locks?.variables?.()]);
    yield* cpu.note('begin', { thread, reason });
    try {
      yield* handle(k, kernel, reason);
    } catch (thrown) {
      if (!(thrown instanceof Restart)) throw thrown;
      yield* cpu.note('restart', thrown.exclusive);
      return thrown;
    } finally {
      cpu.issuer.declareVariables(() => this.outcome);
    }
    if (k.pending.hasDeletedCaller) yield* cpu.note('delete', { type: 'tcb', object: thread });
    yield* cpu.note('end');
    this.outcome = { thread, signals: k.pending.signals, wasPreempted: k.pending.wasPreempted };
  }

  *finish(): Task {
    const { cpu, kernel } = this.core;
    if (this.outcome) {
      const { ipis, linesToUnmask, timer } = this.outcome.signals;
      for (const target of ipis) yield* cpu.sendIpi(target, Interrupt.Reschedule);
      for (const line of linesToUnmask) yield* cpu.unmask(kernel.map.irqs[line].core, line);
      if (timer) yield* cpu.setTimer(timer.number, timer.cycles);
    }
    // An idle core runs in the kernel's own address space.
    const wasIdle = (this.outcome?.thread ?? NULL) === NULL;
    const next = yield* this.core.currentThread();
    if (next === NULL) return yield* wasIdle ? NOTHING : cpu.switchAddressSpace();
    const space = yield* cpu.load(next, Tcb.addressSpace);
    const isNew = space !== (yield* cpu.load(kernel.coreLocals[cpu.id], CoreLocal.addressSpace));
    if (isNew) yield* cpu.store(kernel.coreLocals[cpu.id], CoreLocal.addressSpace, space);
    if (isNew || wasIdle) yield* cpu.switchAddressSpace();
  }
}
