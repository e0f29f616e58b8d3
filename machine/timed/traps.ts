import { type Instruction, Phase } from '../instruction.ts';
import { Interrupt } from '../vectors.ts';
import type { CoreState } from './core-state.ts';
import { Activity } from './counters.ts';
import { RunState } from './machine.ts';

// How a core moves between user mode, the kernel and idleness.

export function enterUser(core: CoreState, thread: number): false {
  core.current = core.machine.claimThread(thread, core);
  core.clock += core.config.costs.userReturn;
  core.interruptible = true;
  core.updateLimit();
  core.becomeActive(Activity.User);
  return false;
}

export function enterKernel(core: CoreState, reason: number, extraCycles: number): false {
  core.current = core.kernel;
  core.kernel.instruction.phase = Phase.Finished;
  core.kernel.instruction.value = reason;
  core.interruptible = false;
  core.updateLimit();
  core.becomeActive(Activity.Kernel);
  core.clock += core.config.costs.trap + extraCycles;
  return false;
}

/** Costs what a return to user mode and a new trap would. */
export function allowInterrupt(core: CoreState, instruction: Instruction): true {
  const { interrupts, config } = core;
  instruction.value = interrupts.nextAt <= core.clock ? interrupts.take(core.clock) : 0;
  return core.take(config.costs.userReturn + config.costs.trap + (instruction.value ? config.costs.interrupt : 0));
}

export function halt(core: CoreState, instruction: Instruction): boolean {
  const { interrupts } = core;
  if (interrupts.nextWakeAt > core.clock) {
    core.switchTo(Activity.Idle);
    return core.waitUntil(RunState.Halted, interrupts.nextWakeAt);
  }
  interrupts.skipTicks(core.clock);
  instruction.value = interrupts.take(core.clock);
  core.switchTo(core.workActivity);
  return core.take(core.config.costs.trap + core.config.costs.interrupt);
}

export function standAside(core: CoreState, cycles: number): void {
  const { activity } = core.counters;
  core.interrupts.take(core.clock);
  core.switchTo(Activity.Idle);
  core.clock += cycles;
  core.switchTo(activity);
  core.updateLimit();
}

export function endProgram(core: CoreState): void {
  if (core.current !== core.kernel) enterKernel(core, Interrupt.Exit, 0);
  else {
    core.state = RunState.Finished;
    core.switchTo(Activity.Idle);
  }
}
