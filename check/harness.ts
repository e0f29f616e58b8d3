import { System } from '../kernel/boot/system.ts';
import { RunQueue } from '../kernel/layout/globals.ts';
import { Slot } from '../kernel/layout/objects.ts';
import { historyOf } from '../machine/automaton/node.ts';
import { Op } from '../machine/operations.ts';
import { placeOf } from '../machine/source-places.ts';
import type { Field } from '../machine/struct.ts';
import { type Action, coreOf, isCertainInterrupt, Move, moveOf } from '../machine/untimed/action.ts';
import { UntimedEngine } from '../machine/untimed/engine.ts';
import type { UntimedOptions } from '../machine/untimed/machine.ts';
import { Execution, Verification } from '../machine/variables/execution.ts';
import { refuseReadsAfterAbort, refuseStaleDirectReads, rerun } from '../machine/variables/recheck.ts';
import { tracking } from '../machine/variables/tracker.ts';
import { asViolation, Violation, whereabouts } from '../machine/violation.ts';
import type { ScenarioInstance } from '../plugins/scenario.ts';
import type { Schedule } from './counterexample/counterexample.ts';
import { DeletedObjectMonitor } from './monitors/deleted-objects.ts';
import { KernelMonitor } from './monitors/kernel.ts';
import { FifoMonitor } from './monitors/lock-fifo.ts';
import { LockMonitor } from './monitors/locks.ts';
import { LostWakeupMonitor } from './monitors/lost-wakeup.ts';
import { SimultaneousAccessMonitor } from './monitors/simultaneous-accesses.ts';
import { refuseImpure } from './purity.ts';

export type Verdict = 'pass' | 'violation' | 'incomplete';

/** How often `recheck` goes round a loop that nothing else guards. */
const UNGUARDED_ROUNDS = 128;

export interface HarnessOptions extends Omit<UntimedOptions, 'mustNotRace'> {
  /** Whether a race on any field that is not `sync` is a fault. */
  readonly races?: boolean | undefined;
}

/** An instance on an untimed machine, with every check attached. */
export class Harness {
  readonly machine: UntimedEngine;
  readonly locks: LockMonitor;
  readonly fifo: FifoMonitor;
  readonly system: System | undefined;
  readonly kernel: KernelMonitor | undefined;
  private readonly spoiltBefore: number;

  constructor(
    readonly instance: ScenarioInstance,
    options: HarnessOptions,
  ) {
    const { image } = instance;
    this.system = image instanceof System ? image : undefined;
    this.machine = new UntimedEngine(image, {
      ...options,
      mustNotRace: this.system && isKernelData(this.system),
    });
    this.spoiltBefore = options.audit.assumptions.spoiltAutomata;
    this.locks = new LockMonitor(this.machine);
    this.fifo = new FifoMonitor(this.machine, !options.isSearch);
    this.kernel = this.system && new KernelMonitor(this.machine, this.system, options.isSearch ?? false);
    const lostWakeups = this.system?.kernel.map.queues.length ? [new LostWakeupMonitor(this.machine)] : [];
    const ofKernel =
      this.system && this.kernel ? [this.kernel, new DeletedObjectMonitor(this.machine, this.system)] : [];
    const races = options.races ? [new SimultaneousAccessMonitor(this.machine)] : [];
    const own = instance.monitors?.(this.machine) ?? [];
    this.machine.monitors = [this.locks, this.fifo, ...ofKernel, ...lostWakeups, ...races, ...own];
  }

  /** True once an assumption has failed on which its automata rest. A new harness must then take its place. */
  get isSpoilt(): boolean {
    return this.machine.assumptions.spoiltAutomata > this.spoiltBefore;
  }

  /** What a schedule needs besides its actions, for them to mean the same on a fresh machine. */
  learned(): Pick<Schedule, 'visible' | 'learned'> {
    const { visible, promises, audit, keepsEqualStores } = this.machine.options;
    const { relevance, durations, merges } = audit;
    const clock = durations.wasRead ? [...durations.lengthsBetween] : null;
    const learned = { raised: [...relevance.raised], clock, promises: [...(promises ?? [])], merges, keepsEqualStores };
    return { visible: visible ? [...visible.values()] : null, learned };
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
    refuseStaleDirectReads(programs.automata, audit);
    for (const automaton of programs.automata) refuseReadsAfterAbort(automaton, audit);
    try {
      for (const automaton of runAgain && !this.isSpoilt ? programs.automata : [])
        rerun(automaton, audit.unguarded.size > 0 ? UNGUARDED_ROUNDS : 1);
    } catch (thrown) {
      refuseImpure(asViolation(thrown), audit);
      throw thrown;
    }
  }

  /** Says which program has run for too long, and where it is. */
  describeOverrun(violation: Violation): string {
    const { machine, system } = this;
    const { id, program, node } = machine.cores[machine.faultingCore ?? 0];
    const syscall = machine.settled((memory) => system?.syscallOn(id, memory));
    const place = placeOf(violation) ?? machine.programs.placeOf(program, node);
    return `A program ${violation.message}${whereabouts(id, syscall, place)}.`;
  }

  /** Takes the machine back to its first state. */
  restart(): void {
    this.machine.state.undo(0);
    this.machine.start();
  }

  /** Takes the machine to the end of a run that it has made before. */
  follow(actions: readonly Action[]): void {
    this.restart();
    for (const action of actions) this.machine.take(action);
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
    const { state } = this.machine;
    state.undo(0);
    for (const [index, word] of words.entries()) state.set(index, word);
    this.callVerify([]);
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
    const { programs, options } = this.machine;
    // Unguarded code may leave its results in variables, which then hold those of whichever run came last.
    for (const [program, automaton] of options.audit.unguarded.size > 0 ? programs.automata.entries() : []) {
      const node = programs.nodeOf(program);
      automaton.expectToReach(node, historyOf(node.parent, node.input));
    }
    this.callVerify(programs.results());
  }

  private callVerify(results: readonly unknown[]): void {
    const { machine, instance } = this;
    tracking(new Verification(machine.options.audit), () =>
      machine.settled((view) => instance.verify?.(view, results)),
    );
  }
}

function isKernelData({ kernel }: System): (field: Field) => boolean {
  const structs = [Slot, RunQueue, ...kernel.map.types.flatMap(({ struct }) => struct ?? [])];
  const names = new Set<string>(structs.map(({ layout }) => layout.name));
  return (field) => field.guard !== 'sync' && names.has(field.struct);
}
