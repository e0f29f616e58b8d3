import { System } from '../kernel/boot/system.ts';
import { RunQueue } from '../kernel/layout/globals.ts';
import { Slot } from '../kernel/layout/objects.ts';
import { historyOf } from '../machine/automaton.ts';
import { Violation } from '../machine/errors.ts';
import { Op } from '../machine/instruction.ts';
import { asViolation } from '../machine/stack-traces.ts';
import type { Field } from '../machine/struct.ts';
import { type Action, coreOf, isCertainInterrupt, Move, moveOf } from '../machine/untimed/action.ts';
import { UntimedEngine } from '../machine/untimed/engine.ts';
import type { UntimedOptions } from '../machine/untimed/uncore.ts';
import { Execution, Verification } from '../machine/variables/execution.ts';
import { refuseReadsAfterAbort, refuseStalePeeks, rerun } from '../machine/variables/recheck.ts';
import { tracking } from '../machine/variables/tracker.ts';
import type { ScenarioInstance } from '../workloads/scenario.ts';
import { KernelMonitor } from './monitors/kernel.ts';
import { FifoMonitor } from './monitors/lock-fifo.ts';
import { LockMonitor } from './monitors/locks.ts';
import { LostWakeupMonitor } from './monitors/lost-wakeup.ts';
import { refuseImpure } from './purity.ts';

export type Verdict = 'pass' | 'violation' | 'incomplete';

/** A generated case that takes this many steps is taken never to end. */
export const LONGEST_SCHEDULE = 100_000;

/** How often `recheck` goes round a loop that nothing else guards. */
const UNGUARDED_ROUNDS = 128;

export interface HarnessOptions extends Omit<UntimedOptions, 'mustNotRace'> {
  /** True for a search, which comes back to the same states, and starts again whenever `refinements` has grown. */
  readonly searching?: boolean;
}

/** A instance on an untimed machine, with every check attached. */
export class Harness {
  readonly machine: UntimedEngine;
  readonly locks: LockMonitor;
  readonly fifo: FifoMonitor;
  readonly system: System | undefined;
  readonly kernel: KernelMonitor | undefined;

  constructor(
    private readonly instance: ScenarioInstance,
    options: HarnessOptions,
  ) {
    const { image } = instance;
    this.system = image instanceof System ? image : undefined;
    this.machine = new UntimedEngine(image, {
      ...options,
      mustNotRace: this.system && isKernelData(this.system),
    });
    this.locks = new LockMonitor(this.machine);
    this.fifo = new FifoMonitor(this.machine, !options.searching);
    this.kernel = this.system && new KernelMonitor(this.machine, this.system, options.searching ?? false);
    const lostWakeups = this.system?.kernel.map.queues.length ? [new LostWakeupMonitor(this.machine)] : [];
    this.machine.monitors = [this.locks, this.fifo, ...(this.kernel ? [this.kernel] : []), ...lostWakeups];
  }

  /** Grows whenever a shortcut of the search has turned out not to hold, and has been given up. */
  get refinements(): number {
    return this.machine.options.reducer.promotions + Number(this.fifo.isExact);
  }

  /** Whatever drives the machine runs inside this, so that conditions, models and invariants are audited too. */
  audited<Result>(drive: () => Result): Result {
    const { audit } = this.machine.options;
    const result = tracking(new Execution(audit), drive);
    audit.assertNoRefusal();
    return result;
  }

  /** Refuses the code if what has been learned of it cannot be trusted. Running it again is the dear part. */
  recheck({ runAgain }: { runAgain: boolean }): void {
    const { programs, options } = this.machine;
    const { audit } = options;
    refuseStalePeeks(programs.automata, audit);
    for (const automaton of programs.automata) refuseReadsAfterAbort(automaton, audit);
    try {
      for (const automaton of runAgain ? programs.automata : [])
        rerun(automaton, audit.unguarded.size > 0 ? UNGUARDED_ROUNDS : 1);
    } catch (thrown) {
      refuseImpure(asViolation(thrown), audit);
    }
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
    if (this.machine.isSpeculating) return actions;
    if (actions.length === first) this.checkRest();
    else if (this.system && this.isLeftToUserMode(actions, first)) this.checkNoCoreWaits();
    return actions;
  }

  /** Puts the scenario's own test to a final memory that the search did not visit. */
  verifyMemory(words: Uint32Array): void {
    const { state, memory, options } = this.machine;
    state.undo(0);
    for (const [index, word] of words.entries()) state.set(index, word);
    tracking(new Verification(options.audit), () => memory.settled((view) => this.instance.verify?.(view)));
  }

  /** A user thread need never trap, and a tick need never come. */
  private isLeftToUserMode(actions: readonly Action[], first: number): boolean {
    for (let index = first; index < actions.length; index++) {
      const action = actions[index];
      const core = this.machine.cores[coreOf(action)];
      if (!core.inUserMode || core.rtm.isActive || moveOf(action) === Move.Drain || isCertainInterrupt(action))
        return false;
    }
    return true;
  }

  private checkNoCoreWaits(): void {
    if (!this.machine.cores.some(({ node, inUserMode }) => node.op === Op.Spin && !inUserMode)) return;
    this.machine.faultingCore = undefined;
    throw new Violation('deadlock', 'the kernel waits for a core that is in user mode, and need never leave it');
  }

  private checkRest(): void {
    const { machine } = this;
    machine.faultingCore = undefined;
    if (machine.cores.some(({ node }) => node.op === Op.Spin)) throw new Violation('deadlock', 'no core can run');
    // Only a kernel halts because it has nothing to do.
    const hasKernel = machine.image.threads !== undefined;
    if (machine.cores.some(({ node, inUserMode }) => node.op === Op.Halt && (inUserMode || !hasKernel)))
      throw new Violation('deadlock', 'a core has halted before the end of its program, and nothing will wake it');
    for (const monitor of machine.hooks.atRest) monitor.atRest();
    if (this.instance.verify) this.verify();
  }

  private verify(): void {
    const { memory, programs, options } = this.machine;
    // Unguarded code may leave its results in variables, which then hold those of whichever run came last.
    for (const [program, automaton] of options.audit.unguarded.size > 0 ? programs.automata.entries() : []) {
      const node = programs.nodeOf(program);
      automaton.expectToReach(node, historyOf(node.parent, node.input));
    }
    tracking(new Verification(options.audit), () => memory.settled((view) => this.instance.verify?.(view)));
  }
}

function isKernelData({ kernel }: System): (field: Field) => boolean {
  const structs = [Slot, RunQueue, ...kernel.map.types.flatMap(({ struct }) => struct ?? [])];
  const names = new Set<string>(structs.map(({ layout }) => layout.name));
  return (field) => field.guard !== 'sync' && names.has(field.struct);
}
