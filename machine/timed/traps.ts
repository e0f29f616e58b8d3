import { privileged } from '../instruction-faults.ts';
import { type Instruction, Phase } from '../instruction.ts';
import { Op } from '../operations.ts';
import { Interrupt } from '../vectors.ts';
import type { CoreState } from './core-state.ts';
import { Activity } from './counters.ts';
import { RunState } from './machine.ts';

// How a core moves between user mode, the kernel and idleness.

export function enterUser(core: CoreState, thread: number): false {
  const { userReturn, interruptReturn } = core.config.costs;
  core.current = core.machine.claimThread(thread, core);
  core.clock += userReturn + (core.machine.interrupted.delete(core.current) ? interruptReturn : 0);
  core.interruptible = !core.isMasked;
  core.updateLimit();
  core.becomeActive(Activity.User);
  return false;
}

export function enterKernel(core: CoreState, reason: number): false {
  core.current = core.kernel;
  core.kernel.instruction.phase = Phase.Finished;
  core.kernel.instruction.value = reason;
  core.interruptible = false;
  core.updateLimit();
  core.becomeActive(Activity.Kernel);
  core.clock += core.config.costs.trap;
  return false;
}

function enterByInterrupt(core: CoreState, vector: number): false {
  core.machine.interrupted.add(core.current);
  enterKernel(core, vector);
  core.clock += core.config.costs.interrupt;
  return false;
}

/** Costs what a return to user mode and a new trap would. */
export function allowInterrupt(core: CoreState, instruction: Instruction): boolean {
  const { interrupts, config } = core;
  instruction.value = interrupts.nextAt <= core.clock ? interrupts.take(core.clock) : 0;
  if (instruction.value !== 0 && runsUnderHandler(core)) return enterHandler(core, instruction);
  return core.take(config.costs.userReturn + config.costs.trap + (instruction.value ? config.costs.interrupt : 0));
}

export function halt(core: CoreState, instruction: Instruction): boolean {
  const { interrupts } = core;
  const wakesAt = core.isMasked ? Infinity : interrupts.nextWakeAt;
  if (wakesAt > core.clock) {
    core.switchTo(Activity.Idle);
    return core.waitUntil(RunState.Halted, wakesAt);
  }
  interrupts.skipTicks(core.clock);
  instruction.value = interrupts.take(core.clock);
  if (runsUnderHandler(core)) return enterHandler(core, instruction);
  core.switchTo(core.workActivity);
  return core.take(core.config.costs.trap + core.config.costs.interrupt);
}

const runsUnderHandler = (core: CoreState): boolean => core.machine.hasHandler && core.current !== core.kernel;

/** The instruction has taken an interrupt. It returns that vector once the handler has run. */
function enterHandler(core: CoreState, instruction: Instruction): false {
  instruction.phase = Phase.Finished;
  return enterByInterrupt(core, instruction.value);
}

/** An interrupt has come while a thread runs. */
export function interrupt(core: CoreState): void {
  const { instruction } = core.current;
  const vector = core.interrupts.take(core.clock);
  const endsHalt = instruction.phase === Phase.Pending && instruction.op === Op.Halt && vector !== Interrupt.Timer;
  if (endsHalt && runsUnderHandler(core)) {
    instruction.phase = Phase.Finished;
    instruction.value = vector;
  }
  enterByInterrupt(core, vector);
}

export function maskInterrupts(core: CoreState, isMasked: boolean): true {
  if (core.current === core.kernel) return true;
  if (!core.machine.hasHandler) throw privileged();
  core.isMasked = isMasked;
  core.interruptible = !isMasked;
  core.updateLimit();
  return true;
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
  if (core.current !== core.kernel) enterKernel(core, Interrupt.Exit);
  else {
    core.state = RunState.Finished;
    core.switchTo(Activity.Idle);
  }
}
