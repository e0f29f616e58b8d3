import { RunQueue, Slot } from '../kernel/layout.ts';
import { System } from '../kernel/system.ts';
import { Violation } from '../machine/errors.ts';
import { Op } from '../machine/instruction.ts';
import type { Field } from '../machine/struct.ts';
import { KernelMonitor } from './monitors/kernel.ts';
import { LockMonitor } from './monitors/locks.ts';
import type { Setting } from './scenario.ts';
import { type Action, coreOf, isIpi, Move, moveOf } from './stepping/action.ts';
import type { SteppingOptions } from './stepping/board.ts';
import { StepMachine } from './stepping/machine.ts';

export type Verdict = 'pass' | 'violation' | 'incomplete';

/** A generated case that takes this many steps is taken never to end. */
export const LONGEST_SCHEDULE = 100_000;

export interface TrialOptions extends Omit<SteppingOptions, 'mustNotRace'> {
  /** True for a search, which comes back to the same states. */
  readonly searching?: boolean;
}

/** A setting on an untimed machine, with every check attached. */
export class Trial {
  readonly machine: StepMachine;
  readonly locks: LockMonitor;
  readonly system: System | undefined;
  readonly kernel: KernelMonitor | undefined;

  constructor(
    private readonly setting: Setting,
    options: TrialOptions,
  ) {
    const { image } = setting;
    this.system = image instanceof System ? image : undefined;
    this.machine = new StepMachine(image, {
      ...options,
      mustNotRace: this.system && isKernelData(this.system),
    });
    this.locks = new LockMonitor(this.machine);
    this.kernel = this.system && new KernelMonitor(this.machine, this.system, options.searching ?? false);
    this.machine.monitors.push(this.locks, ...(this.kernel ? [this.kernel] : []));
  }

  /** Takes the machine back to its first state. */
  restart(): void {
    this.machine.state.undo(0);
    this.machine.start();
  }

  /** Appends what can happen next, and checks the state if that is nothing, or nothing that the kernel can count on. */
  nextActions(actions: Action[] = []): Action[] {
    const first = actions.length;
    this.machine.listActions(actions);
    if (actions.length === first) this.checkRest();
    else if (this.system && this.isLeftToUserMode(actions, first)) this.checkNoCoreWaits();
    return actions;
  }

  /** A user thread need never trap, and a tick need never come. */
  private isLeftToUserMode(actions: readonly Action[], first: number): boolean {
    for (let index = first; index < actions.length; index++) {
      const action = actions[index];
      const core = this.machine.cores[coreOf(action)];
      if (!core.inUserMode || core.rtm.isActive || moveOf(action) === Move.Drain || isIpi(action)) return false;
    }
    return true;
  }

  private checkNoCoreWaits(): void {
    if (!this.machine.cores.some(({ node, inUserMode }) => node.op === Op.Spin && !inUserMode)) return;
    this.machine.culprit = undefined;
    throw new Violation('deadlock', 'the kernel waits for a core that is in user mode, and need never leave it');
  }

  private checkRest(): void {
    const { machine } = this;
    machine.culprit = undefined;
    if (machine.cores.some(({ node }) => node.op === Op.Spin)) throw new Violation('deadlock', 'no core can run');
    for (const monitor of machine.monitors) monitor.atRest?.();
    machine.memory.settled((memory) => this.setting.verify?.(memory));
  }
}

function isKernelData({ kernel }: System): (field: Field) => boolean {
  const structs = [Slot, RunQueue, ...kernel.map.types.flatMap(({ struct }) => struct ?? [])];
  const names = new Set<string>(structs.map(({ layout }) => layout.name));
  return (field) => field.guard !== 'sync' && names.has(field.struct);
}
