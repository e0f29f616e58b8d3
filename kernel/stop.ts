// Stopping a core. The request is a remote call, so a core that waits with interrupts off still hears of it.
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import type { KernelMap } from './context.ts';
import { Hold, RemoteCall } from './layout/globals.ts';
import { callRemotely, NEEDS_LOCK, STOP } from './remote-call.ts';
import { misuse } from './strategies/strategy.ts';

const isLetGo = (hold: Hold): boolean => hold === Hold.LetGo;
const isNotLetGo = (hold: Hold): boolean => hold !== Hold.LetGo;

export function* stopCores(cpu: Cpu, map: KernelMap, cores: readonly number[]): Task {
  yield* cpu.xabort(NEEDS_LOCK);
  yield* cpu.waiting(true);
  for (const core of cores) {
    // A core sees the end of one stop before the next begins, so stops never nest.
    yield* cpu.spinUntil(map.remoteCalls[core], RemoteCall.hold, isNotLetGo);
    if ((yield* cpu.exchange(map.remoteCalls[core], RemoteCall.hold, Hold.Stopped)) !== Hold.Running)
      throw misuse(`stopped core ${core}, which another core has stopped. Take a lock first`);
  }
  yield* callRemotely(cpu, map, cores, STOP);
  yield* cpu.waiting(false);
  yield* cpu.note('path', 'stop');
}

export function* resumeCores(cpu: Cpu, map: KernelMap, cores: readonly number[]): Task {
  yield* cpu.releaseFence();
  for (const core of cores) yield* cpu.store(map.remoteCalls[core], RemoteCall.hold, Hold.LetGo);
}

/** The target's half. `cpu` must go on serving remote calls, since the core that stopped it may stall it too. */
export function* stayStopped(cpu: Cpu, map: KernelMap): Task {
  yield* cpu.spinUntil(map.remoteCalls[cpu.id], RemoteCall.hold, isLetGo);
  yield* cpu.acquireFence();
  yield* cpu.store(map.remoteCalls[cpu.id], RemoteCall.hold, Hold.Running);
}
