import { isZero } from '../locks/lock.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { NULL } from '../machine/struct.ts';
import { Interrupt } from '../machine/vectors.ts';
import type { Context, KernelMap } from './context.ts';
import { RemoteCall, RunQueue } from './layout/globals.ts';
import { Tcb, type TcbPointer } from './layout/objects.ts';
import { enqueue } from './objects/run-queue.ts';
import { requestReschedule } from './scheduler.ts';

/** XABORT's code for "this entry needs the real lock". */
const NEEDS_LOCK = 1;

/** Once this returns, the thread is not running on any other core. Needs exclusive access. */
export function* stall(k: Context, thread: TcbPointer): Task {
  k.requireExclusive();
  const core = yield* k.load(thread, Tcb.affinity);
  if (core === k.cpu.id || (yield* k.load(k.map.runQueues[core], RunQueue.current)) !== thread) return;
  yield* k.host.stallCore(core);
  yield* k.cpu.note('path', 'stall');
  yield* requestReschedule(k, core);
}

/** The caller's half. The target sees the flag while it waits for a lock, and the IPI anywhere else. */
export function* callRemotely(cpu: Cpu, map: KernelMap, core: number): Task {
  // A transaction could never show the target its request.
  yield* cpu.xabort(NEEDS_LOCK);
  yield* cpu.releaseFence();
  yield* cpu.store(map.remoteCalls[core], RemoteCall.pending, 1);
  // Or the IPI could overtake the flag, and be ignored.
  yield* cpu.fence();
  yield* cpu.sendIpi(core, Interrupt.RemoteCall);
  yield* cpu.spinUntil(map.remoteCalls[core], RemoteCall.pending, isZero);
  yield* cpu.acquireFence();
}

/** The target's half. It takes no lock: it acts for the caller, who has exclusive access and is waiting. */
export function* serveRemoteCall(k: Context): Task {
  const { cpu } = k;
  const call = k.map.remoteCalls[cpu.id];
  if (!(yield* cpu.load(call, RemoteCall.pending))) return;
  yield* cpu.acquireFence();
  const wasRunning = yield* parkCurrentThread(k, cpu.id);
  yield* cpu.releaseFence();
  yield* cpu.store(call, RemoteCall.pending, 0);
  if (wasRunning) yield* cpu.switchAddressSpace();
}

/** Leaves a core idle. False if it was so already. */
export function* parkCurrentThread(k: Context, core: number): Task<boolean> {
  const queue = k.map.runQueues[core];
  const thread = yield* k.load(queue, RunQueue.current);
  if (thread === NULL) return false;
  yield* enqueue(k, queue, thread, false);
  yield* k.store(queue, RunQueue.current, NULL);
  return true;
}
