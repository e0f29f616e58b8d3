import { isZero } from '../locks/lock.ts';
import { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { NULL } from '../machine/struct.ts';
import { Interrupt } from '../machine/vectors.ts';
import { Violation } from '../machine/violation.ts';
import { ALONE, Context, type KernelMap, type RemoteCode } from './context.ts';
import { RemoteCall, RunQueue } from './layout/globals.ts';
import { Tcb, type TcbPointer } from './layout/objects.ts';
import { enqueue } from './objects/run-queue.ts';
import { requestReschedule } from './scheduler.ts';

/** XABORT's code for "this entry needs the real lock". */
export const NEEDS_LOCK = 1;

/** What a core's flag asks of it: to stall, to stop, or to run the plug-ins' function of this number. */
export const STALL = 1;
export const STOP = 2;
const FIRST_FUNCTION = 3;

/** Once this returns, the thread is not running on any other core. Needs exclusive access. */
export function* stall(k: Context, thread: TcbPointer): Task {
  k.requireExclusive();
  const core = yield* k.load(thread, Tcb.affinity);
  if (core === k.cpu.id || (yield* k.load(k.map.runQueues[core], RunQueue.current)) !== thread) return;
  yield* k.host.stallCore(core);
  yield* k.cpu.note('path', 'stall');
  yield* requestReschedule(k, core);
}

/** The caller's half. A target sees its flag while it waits for a lock, and the IPI anywhere else. */
export function* callRemotely(cpu: Cpu, map: KernelMap, cores: readonly number[], request: number): Task {
  // A transaction could never show the target its request.
  yield* cpu.xabort(NEEDS_LOCK);
  yield* cpu.releaseFence();
  for (const core of cores) yield* cpu.store(map.remoteCalls[core], RemoteCall.pending, request);
  // Or the IPI could overtake the flag, and be ignored.
  yield* cpu.fence();
  for (const core of cores) yield* cpu.sendIpi(core, Interrupt.RemoteCall);
  for (const core of cores) yield* cpu.spinUntil(map.remoteCalls[core], RemoteCall.pending, isZero);
  yield* cpu.acquireFence();
}

/** Has other cores run a plug-in's function, and returns their results. Needs exclusive access. */
export function* callFunction(
  cpu: Cpu,
  map: KernelMap,
  cores: readonly number[],
  code: RemoteCode,
  words: readonly number[],
): Task<number[]> {
  for (const core of cores)
    for (const [index, field] of RemoteCall.words.entries())
      yield* cpu.store(map.remoteCalls[core], field, words[index]);
  yield* callRemotely(cpu, map, cores, FIRST_FUNCTION + map.remoteFunctions.indexOf(code));
  const results: number[] = [];
  for (const core of cores) results.push(yield* cpu.load(map.remoteCalls[core], RemoteCall.words[0]));
  return results;
}

/** Runs a plug-in's function on this core. */
export function* runFunction(cpu: Cpu, map: KernelMap, code: RemoteCode, words: readonly number[]): Task<number> {
  const thread = yield* cpu.load(map.runQueues[cpu.id], RunQueue.current);
  const result = (yield* code.handler(new Context(map, cpu, thread, ALONE), [...words])) ?? 0;
  if (Number.isInteger(result)) return result >>> 0;
  throw new Violation('bad-result', `the remote function ${code.name} returned ${result}: return a word, or nothing`);
}

/** The target's half. It takes no lock: it acts for the caller, who is waiting. True if the core must now stay stopped. */
export function* serveRemoteCall(k: Context): Task<boolean> {
  const { cpu } = k;
  const call = k.map.remoteCalls[cpu.id];
  const request = yield* cpu.load(call, RemoteCall.pending);
  if (request === 0) return false;
  yield* cpu.acquireFence();
  let wasRunning = false;
  if (request === STALL) wasRunning = yield* parkCurrentThread(k, cpu.id);
  else if (request !== STOP) yield* serveFunction(k, k.map.remoteFunctions[request - FIRST_FUNCTION]);
  yield* cpu.releaseFence();
  yield* cpu.store(call, RemoteCall.pending, 0);
  if (wasRunning) yield* cpu.switchAddressSpace();
  return request === STOP;
}

function* serveFunction({ cpu, map }: Context, code: RemoteCode): Task {
  const call = map.remoteCalls[cpu.id];
  const words: number[] = [];
  for (const field of RemoteCall.words) words.push(yield* cpu.load(call, field));
  yield* cpu.note('path', 'remote');
  yield* cpu.store(call, RemoteCall.words[0], yield* runFunction(cpu, map, code, words));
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
