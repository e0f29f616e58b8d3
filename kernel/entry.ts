import { type Again, again, type Cpu, Interrupt } from '../machine/cpu.ts';
import { Violation } from '../machine/errors.ts';
import type { Task } from '../machine/instruction.ts';
import { NULL, type Pointer } from '../machine/struct.ts';
import { Context, type KernelMap, type ObjectLocks } from './context.ts';
import { dispatch } from './dispatch.ts';
import type { Syscall } from './interface/syscall.ts';
import { CoreLocal, RemoteCall, RunQueue } from './layout/globals.ts';
import { NO_THREAD, Tcb, type TcbPointer, ThreadState } from './layout/objects.ts';
import { callRemotely, serveRemoteCall } from './remote-call.ts';
import { handleRescheduleIpi, handleTick, schedule } from './scheduler.ts';
import { type KernelEntry, Restart } from './strategies/strategy.ts';

/** The kernel's code and constants, the same for every core. */
export interface Kernel {
  readonly map: KernelMap;
  readonly syscalls: readonly Syscall[];
  readonly fastpath: boolean;
  readonly coreLocals: readonly Pointer<'coreLocal'>[];
  enter(entry: KernelEntry): Task;
}

/** The value of a `begin` note. The reason is a syscall's number or an `Interrupt`. */
export interface EntryNote {
  readonly thread: number;
  readonly reason: number;
}

const isSyscall = (reason: number): boolean => reason < Interrupt.RemoteCall;

/** What the kernel does for one reason to enter it, with whatever protection it needs already in place. */
export function handle(k: Context, kernel: Kernel, reason: number): Task {
  return isSyscall(reason) ? dispatch(k, kernel.syscalls[reason - 1], kernel.fastpath) : handleInterrupt(k, reason);
}

function* handleInterrupt(k: Context, reason: Interrupt): Task {
  if (reason === Interrupt.Timer) yield* handleTick(k);
  else if (reason === Interrupt.Reschedule) yield* handleRescheduleIpi(k);
  else {
    yield* k.lock(k.thread, Tcb.lock);
    yield* k.store(k.thread, Tcb.state, ThreadState.Inactive);
  }
  yield* k.cpu.spend('slowpath');
  yield* schedule(k);
}

/** One core's share of the kernel: it runs a thread, handles whatever stops it, and does so again. */
export class CoreKernel {
  /** The core as lock waiters see it. A holder may be waiting for this core, so it must never stop serving. */
  readonly waitingCpu: Cpu;
  readonly stallCore: (core: number) => Task;

  constructor(
    readonly kernel: Kernel,
    readonly cpu: Cpu,
  ) {
    this.waitingCpu = cpu.serving(kernel.map.remoteCalls[cpu.id], RemoteCall.pending, () => this.serve());
    this.stallCore = (core) => callRemotely(this.waitingCpu, kernel.map, core);
  }

  run(): Task {
    return this.cpu.retry<void>(() => this.runThread());
  }

  currentThread(): Task<TcbPointer> {
    return this.cpu.load(this.kernel.map.runQueues[this.cpu.id], RunQueue.current);
  }

  private *runThread(): Task<Again> {
    const { cpu, kernel } = this;
    const thread = yield* this.currentThread();
    yield* cpu.note('leave');
    // A syscall that was cut short is run again, without a visit to user mode.
    let reason: number = thread === NULL ? yield* cpu.halt() : yield* cpu.load(thread, Tcb.syscall);
    if (reason === 0) {
      const program = yield* cpu.load(thread, Tcb.program);
      reason = program === 0 ? Interrupt.Exit : yield* cpu.enterUser(program - 1);
      // Saved before any wait for a lock, since the thread may be stalled during that wait.
      if (isSyscall(reason)) yield* cpu.store(thread, Tcb.syscall, reason);
    }
    yield* reason === Interrupt.RemoteCall ? this.serve() : kernel.enter(new Entry(this, reason));
    cpu.keeps(undefined);
    return again();
  }

  private serve(): Task {
    return serveRemoteCall(new Context(this.kernel.map, this.cpu, NO_THREAD, this.stallCore));
  }
}

class Entry implements KernelEntry {
  readonly cpu: Cpu;
  readonly exclusive: boolean;
  private ipis: readonly number[] = [];

  constructor(
    private readonly core: CoreKernel,
    private readonly reason: number,
  ) {
    const syscall: Syscall | undefined = isSyscall(reason) ? core.kernel.syscalls[reason - 1] : undefined;
    if (isSyscall(reason) && !syscall)
      throw new Violation('bad-operand', `trapped with ${reason}, which is no syscall`);
    this.cpu = core.waitingCpu;
    this.exclusive = syscall?.exclusive ?? false;
    core.cpu.keeps(() => this.ipis);
  }

  *run(locks?: ObjectLocks): Task<Restart | void> {
    const { core, reason } = this;
    const { cpu, kernel } = core;
    const thread = yield* core.currentThread();
    this.ipis = [];
    if (thread === NULL && reason !== Interrupt.Timer && reason !== Interrupt.Reschedule) {
      // The thread was stalled while this core waited. It will ask again when it next runs.
      return yield* cpu.note('path', 'abandoned');
    }
    const k = new Context(kernel.map, cpu, thread, core.stallCore, locks);
    cpu.keeps(() => [k.wakeups, k.reschedule, k.ipis, locks?.context?.()]);
    yield* cpu.note('begin', { thread, reason } satisfies EntryNote);
    try {
      yield* handle(k, kernel, reason);
    } catch (thrown) {
      if (!(thrown instanceof Restart)) throw thrown;
      yield* cpu.note('restart', thrown.exclusive);
      return thrown;
    } finally {
      cpu.keeps(() => this.ipis);
    }
    yield* cpu.note('end');
    this.ipis = k.ipis;
  }

  *finish(): Task {
    const { cpu, kernel } = this.core;
    for (const target of this.ipis) yield* cpu.sendIpi(target, Interrupt.Reschedule);
    const next = yield* this.core.currentThread();
    if (next === NULL) return;
    const space = yield* cpu.load(next, Tcb.addressSpace);
    if (space === (yield* cpu.load(kernel.coreLocals[cpu.id], CoreLocal.addressSpace))) return;
    yield* cpu.store(kernel.coreLocals[cpu.id], CoreLocal.addressSpace, space);
    yield* cpu.switchAddressSpace();
  }
}
