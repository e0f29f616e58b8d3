import { Cpu } from '../machine/cpu.ts';
import { NOTHING, type Task } from '../machine/instruction.ts';
import { type Field, NULL, type Pointer } from '../machine/struct.ts';
import { Interrupt, isTrap, splitVector } from '../machine/vectors.ts';
import { Violation } from '../machine/violation.ts';
import { describeFunction } from '../support/definitions.ts';
import type { Host, Signals } from './context.ts';
import { type Aftermath, answer, awaitAnswer, type MailboxPointer, post, take } from './delegation.ts';
import { handle, type Kernel } from './handle.ts';
import { HandlerContext } from './interface/handler-context.ts';
import type { Syscall } from './interface/syscall.ts';
import { CoreLocal, RunQueue } from './layout/globals.ts';
import { Tcb, type TcbPointer } from './layout/objects.ts';
import { LockDiscipline } from './lock-discipline.ts';
import { mustGiveWay } from './preemption.ts';
import { callFunction, callRemotely, runFunction, STALL } from './remote-call.ts';
import { resumeCores, stopCores } from './stop.ts';
import { type InterruptName, type KernelEntry, misuse, type ObjectLocks, Restart } from './strategies/strategy.ts';
import { isBuiltIn } from './syscalls/index.ts';

/** The core that has an entry in hand. */
export interface Runner {
  readonly kernel: Kernel;
  readonly cpu: Cpu;
  /** The core as lock waiters see it. A holder may be waiting for this core, so it must never stop serving. */
  readonly waitingCpu: Cpu;
  /** Its own entry, and those that it has taken and not yet answered. */
  readonly entries: Set<Entry>;
  /** The cores that it has stopped. */
  readonly stopped: Set<number>;
}

/** All that an entry keeps in variables between attempts. The checkers take it as part of the state. */
interface Progress {
  stage: 'open' | 'posted' | 'finished';
  /** What the attempt that counts has left to do. */
  outcome?: Aftermath & Pick<Signals, 'ipis' | 'linesToUnmask'>;
}

const NO_SIGNALS = { ipis: [], linesToUnmask: [] };

/** `strategy.ts` says what each method does. */
export class Entry implements KernelEntry {
  readonly cpu: Cpu;
  readonly exclusive: boolean;
  readonly syscall: string | undefined;
  readonly interrupt: InterruptName | undefined;
  private readonly definition: Syscall | undefined;
  private readonly progress: Progress = { stage: 'open' };

  constructor(
    private readonly runner: Runner,
    readonly core: number,
    private readonly reason: number,
    /** True if it came out of a mailbox, where its core waits for an answer. */
    private readonly isTaken: boolean,
  ) {
    this.definition = isTrap(reason) ? runner.kernel.syscalls[reason - 1] : undefined;
    if (isTrap(reason) && !this.definition)
      throw new Violation('bad-operand', `trapped with ${reason}, which is no syscall`);
    this.cpu = runner.waitingCpu;
    this.exclusive = this.definition?.exclusive ?? false;
    this.syscall = this.definition?.name;
    this.interrupt = isTrap(reason) ? undefined : (Interrupt[splitVector(reason)[0]] as InterruptName);
    runner.entries.add(this);
    this.declareProgress();
  }

  *run(objectLocks?: ObjectLocks): Task<Restart | void> {
    const { runner, core, reason, progress } = this;
    const { kernel } = runner;
    this.expectOpen('run');
    // Handlers know a core by its number alone, so they cannot tell which one runs them.
    const cpu = core === runner.cpu.id ? runner.cpu : new Cpu(core, runner.cpu.issuer);
    const thread = yield* this.currentThread();
    progress.outcome = undefined;
    if (thread === NULL && (isTrap(reason) || reason === Interrupt.Exit)) {
      // The thread was stalled while its core waited. It will ask again when it next runs.
      progress.outcome = { ...NO_SIGNALS, timer: undefined, wasIdle: true, wasPreempted: false };
      return yield* cpu.note('path', 'abandoned');
    }
    const locks = objectLocks && this.disciplineFor(objectLocks);
    const k = new HandlerContext(kernel.map, cpu, thread, hostOf(runner, cpu), locks);
    cpu.issuer.declareVariables(() => [k.pending, locks?.variables()]);
    yield* cpu.note('begin', { core, thread, reason });
    try {
      yield* handle(k, kernel, reason);
    } catch (thrown) {
      if (!(thrown instanceof Restart && locks)) throw thrown;
      yield* locks.rollBack(thrown);
      yield* cpu.note('restart', thrown.exclusive);
      return thrown;
    } finally {
      this.declareProgress();
    }
    if (k.pending.hasDeletedCaller) yield* cpu.note('delete', { type: 'tcb', object: thread });
    yield* cpu.note('end');
    const { ipis, linesToUnmask, timer } = k.pending.signals;
    progress.outcome = { ipis, linesToUnmask, timer, wasIdle: thread === NULL, wasPreempted: k.pending.wasPreempted };
  }

  *finish(): Task {
    const { cpu, kernel } = this.runner;
    const { outcome } = this.progress;
    this.expectOpen('finish');
    if (!outcome) throw misuse('finished an entry that has not run. After a Restart, run it again');
    for (const target of outcome.ipis) yield* cpu.sendIpi(target, Interrupt.Reschedule);
    for (const line of outcome.linesToUnmask) yield* cpu.unmask(kernel.map.irqs[line].core, line);
    yield* this.isTaken ? this.answer(outcome) : this.prepareToLeave(outcome);
    this.progress.stage = 'finished';
  }

  *handTo(core: number): Task<boolean> {
    this.expectOwn();
    this.expectOthers('handTo', [core]);
    yield* this.postTo(core);
    yield* this.cpu.sendIpi(core, Interrupt.Delegation);
    return yield* this.awaitResult();
  }

  post(): Task {
    return this.postTo(undefined);
  }

  *take(core: number): Task<KernelEntry | undefined> {
    const { cpu, kernel } = this.runner;
    if (!this.isCore(core)) throw misuse(`gave entry.take ${core}, which is no core's number`);
    const reason = yield* take(cpu, kernel.mailboxes[core]);
    return reason === undefined ? undefined : new Entry(this.runner, core, reason, true);
  }

  *handBack(): Task {
    this.expectOpen('handBack');
    if (!this.isTaken) throw misuse('handed back an entry that it has not taken');
    yield* this.answer(undefined);
    this.progress.stage = 'finished';
  }

  *awaitResult(): Task<boolean> {
    const { progress } = this;
    if (progress.stage !== 'posted') throw misuse('waited for the result of an entry that is not posted');
    const aftermath = yield* awaitAnswer(this.cpu, this.mailbox);
    progress.stage = 'open';
    progress.outcome = aftermath && { ...NO_SIGNALS, ...aftermath };
    return aftermath !== undefined;
  }

  *stop(cores: readonly number[]): Task {
    const { kernel, stopped } = this.runner;
    this.expectOthers('stop', cores);
    const twice = cores.find((core) => stopped.has(core));
    if (twice !== undefined) throw misuse(`stopped core ${twice}, which it has stopped already`);
    if (cores.length > 0) yield* stopCores(this.cpu, kernel.map, [...cores]);
    for (const core of cores) stopped.add(core);
  }

  *resume(cores: readonly number[]): Task {
    const { kernel, stopped } = this.runner;
    this.expectOthers('resume', cores);
    const running = cores.find((core) => !stopped.has(core));
    if (running !== undefined) throw misuse(`resumed core ${running}, which it has not stopped`);
    if (cores.length > 0) yield* resumeCores(this.cpu, kernel.map, cores);
    for (const core of cores) stopped.delete(core);
  }

  *homeOf(object: Pointer, field: Field): Task<number> {
    const { cpu, kernel } = this.runner;
    if (field?.struct === undefined) throw misuse('must give entry.homeOf the object and the field that lock got');
    return field === Tcb.lock ? yield* cpu.load(object as TcbPointer, Tcb.affinity) : kernel.map.homeAtBoot(object);
  }

  /** The strategy has returned. True if the entry was preempted. */
  close(): boolean {
    const { entries, stopped, cpu, kernel } = this.runner;
    const unfinished = [...entries].find(({ progress }) => progress.stage !== 'finished');
    if (unfinished || stopped.size > 0) {
      const strategy = describeFunction(`strategy ${kernel.strategy.name}`, kernel.strategy.create);
      const omission = unfinished
        ? `finishing the entry of core ${unfinished.core}`
        : `resuming core ${[...stopped][0]}`;
      throw new Violation('strategy', `${strategy} returned without ${omission}`);
    }
    entries.clear();
    cpu.issuer.declareVariables(undefined);
    return this.progress.outcome?.wasPreempted === true;
  }

  private get mailbox(): MailboxPointer {
    return this.runner.kernel.mailboxes[this.core];
  }

  private currentThread(): Task<TcbPointer> {
    return this.runner.cpu.load(this.runner.kernel.map.runQueues[this.core], RunQueue.current);
  }

  private disciplineFor(locks: ObjectLocks): LockDiscipline {
    const { runner, definition } = this;
    if (typeof locks.lock !== 'function') throw misuse('gave entry.run object locks that have no lock method');
    const mayLockLate = definition !== undefined && !isBuiltIn(definition);
    return new LockDiscipline(locks, runner.cpu, runner.kernel.memory, mayLockLate && locks.restartsLate === true);
  }

  private *postTo(target: number | undefined): Task {
    this.expectOpen('post');
    this.expectOwn();
    yield* post(this.runner.cpu, this.mailbox, this.reason, target);
    this.progress.stage = 'posted';
  }

  private *answer(aftermath: Aftermath | undefined): Task {
    yield* answer(this.runner.cpu, this.mailbox, aftermath);
    this.runner.entries.delete(this);
  }

  /** The part of `finish` that only the entry's own core can do. */
  private *prepareToLeave({ timer, wasIdle }: Aftermath): Task {
    const { cpu, kernel } = this.runner;
    if (timer) yield* cpu.setTimer(timer.number, timer.cycles);
    // An idle core runs in the kernel's own address space.
    const next = yield* this.currentThread();
    if (next === NULL) return yield* wasIdle ? NOTHING : cpu.switchAddressSpace();
    const space = yield* cpu.load(next, Tcb.addressSpace);
    const isNew = space !== (yield* cpu.load(kernel.coreLocals[cpu.id], CoreLocal.addressSpace));
    if (isNew) yield* cpu.store(kernel.coreLocals[cpu.id], CoreLocal.addressSpace, space);
    if (isNew || wasIdle) yield* cpu.switchAddressSpace();
  }

  private declareProgress(): void {
    const { cpu, entries, stopped } = this.runner;
    const variablesOf = ({ core, reason, progress }: Entry): unknown => [core, reason, progress];
    cpu.issuer.declareVariables(() => [[...entries].map(variablesOf), [...stopped]]);
  }

  private isCore(core: number): boolean {
    return Number.isInteger(core) && core >= 0 && core < this.runner.kernel.mailboxes.length;
  }

  private expectOthers(method: string, cores: readonly number[]): void {
    const isOther = (core: number): boolean => this.isCore(core) && core !== this.cpu.id;
    if (Array.isArray(cores) && cores.every(isOther) && new Set(cores).size === cores.length) return;
    const wanted = method === 'handTo' ? "another core's number" : "an array of other cores' numbers, each once";
    throw misuse(`must give entry.${method} ${wanted}, and gave ${String(cores)}`);
  }

  private expectOwn(): void {
    if (!this.isTaken) return;
    const advice = 'Run it or hand it back. entry.cpu.id says which core has it now';
    throw misuse(`passed on the entry that it got from core ${this.core}. ${advice}`);
  }

  private expectOpen(method: string): void {
    const { stage } = this.progress;
    if (stage === 'posted') throw misuse(`called entry.${method} while the entry is posted. Await its result first`);
    if (stage === 'finished') throw misuse(`called entry.${method} on an entry that it has finished`);
  }
}

/** `cpu` has the number of the core whose entry it is. A core that calls itself serves the call while it waits. */
function hostOf({ kernel, waitingCpu }: Runner, cpu: Cpu): Host {
  const { map } = kernel;
  return {
    stallCore: (core) => callRemotely(waitingCpu, map, [core], STALL),
    callCores: (cores, code, words) => callFunction(waitingCpu, map, cores, code, words),
    *callOwnCore(code, words) {
      if (cpu.id === waitingCpu.id) return yield* runFunction(cpu, map, code, words);
      return (yield* callFunction(waitingCpu, map, [cpu.id], code, words))[0];
    },
    mustGiveWay: () => mustGiveWay(cpu, kernel.preemption),
  };
}
