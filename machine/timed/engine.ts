import { Random } from '../../support/random.ts';
import { type MachineConfig, MAX_CORES } from '../config.ts';
import { Coroutine, type Resumable } from '../coroutine.ts';
import { HeapIsFull } from '../heap.ts';
import type { Image, Program } from '../image.ts';
import { noSuchCore, noSuchThread, noSuchVector, threadRunsTwice } from '../instruction-faults.ts';
import { type Hooks, type Instruction, Phase, recordSource } from '../instruction.ts';
import { type PurityTracker, whileTimed } from '../variables/tracker.ts';
import { isFromDevice, isIpi } from '../vectors.ts';
import { asViolation, Violation } from '../violation.ts';
import { Coherence, type CoherenceListener, Supplier } from './coherence.ts';
import { NOBODY } from './core-sets.ts';
import { Core } from './core.ts';
import { EventQueue } from './event-queue.ts';
import { Heap } from './heap.ts';
import { inspect } from './inspect.ts';
import { Interconnect } from './interconnect.ts';
import type { Preemption } from './interrupts.ts';
import { evict, receiveLine, request, snoop } from './load-store.ts';
import { RunState, type TimedMachine } from './machine.ts';
import { type Measured, Measurement, type Quota } from './measured-window.ts';
import { Memoised } from './memoised.ts';
import type { Observer } from './observer.ts';
import { stackSampler } from './stack-sampler.ts';

export interface TimedOptions {
  readonly machine: MachineConfig;
  readonly seed: number;
  /** Without one, the whole run is measured. */
  readonly quota?: Quota;
  /** The run has hung if no operation completes for this many cycles. */
  readonly watchdog?: number;
  /** Only for cores that run without a kernel. */
  readonly preemption?: Preemption;
  readonly observer?: Observer;
  /** False makes every instruction wait for its turn: much slower, with the same results. */
  readonly runAhead?: boolean;
  /** Which programs are known to depend on nothing but their instructions' results, and so may be memoised. */
  readonly pure?: { readonly cores: boolean; readonly threads: boolean };
  /** For cores that are pure apart from users' code, which may turn out to be so too. */
  readonly trackPurity?: (instruction: Instruction) => PurityTracker;
  /** False carries out every instruction from its generator, as a debugger wants: slower, with the same results. */
  readonly memoise?: boolean;
  /** Captures the stack at each instruction, so that a violation can say where it happened. */
  readonly recordSources?: boolean;
}

export interface TimedResult extends Measured {
  /** Loads, stores and atomics really executed, warm-up included. Spins skipped while parked do not count. */
  accesses: number;
  /** What each thread has returned, or with no threads each core. */
  results: unknown[];
  violation?: Violation;
  /** The core that was running when the violation was thrown, if it was thrown. */
  faultingCore?: number;
}

export const DEFAULT_WATCHDOG = 20_000_000;

/** The watchdog allows an operation this many times its own length, which covers the long tail of a random delay. */
export const DELAYS_PER_OPERATION = 50;
const LONGEST_DELAY = 1e11;

/** The rule that breaks when threads are left blocked for good. */
export const STRANDED = 'lost-wakeup';

/**
 * A discrete-event simulation with lookahead (Chandy and Misra, 1979). It runs the cores in order of simulated time.
 * A core affects others only through effects (misses and IPIs), which come at least `reach` cycles after the instruction.
 * So a core may run on until the earliest effect that could still come.
 */
export class TimedEngine implements TimedMachine<Core>, CoherenceListener {
  readonly config: MachineConfig;
  readonly words: Uint32Array;
  readonly coherence: Coherence;
  readonly measurement: Measurement;
  readonly observer: Observer | undefined;
  readonly heap: Heap;
  readonly hasHandler: boolean;
  readonly interrupted = new Set<Resumable>();
  readonly bare: boolean;
  /** Whether programs run from their automata, which know no source lines and no last access. */
  readonly memoised: boolean;
  private readonly cores: Core[];
  private readonly threads: Resumable[];
  /** The core that last ran each thread. */
  private readonly hosts: Core[];
  private readonly interconnect: Interconnect;
  private readonly turns = new EventQueue<Core>();
  private readonly effects = new EventQueue<Core>();
  private readonly lineShift: number;
  /** How long the watchdog waits for an operation. */
  private watchdog: number;
  private active: Core;
  private now = 0;

  constructor(
    private readonly image: Image,
    private readonly options: TimedOptions,
  ) {
    const { memory } = image;
    const { machine, observer, seed } = options;
    const lines = Math.ceil(memory.end / machine.lineBytes);
    this.config = machine;
    this.words = memory.words;
    this.observer = observer;
    this.heap = new Heap(memory);
    this.hasHandler = image.onInterrupt !== undefined;
    this.bare = image.threads === undefined;
    this.lineShift = Math.log2(machine.lineBytes);
    this.coherence = new Coherence(machine, image.cores.length, lines, this);
    this.interconnect = new Interconnect(machine, this.coherence.places, lines);
    this.cores = image.cores.map((_, id) => new Core(id, this, seed, options.preemption));
    this.active = this.cores[0];
    for (const [line, device] of (image.devices ?? []).entries())
      this.cores[device.core].interrupts.attach(line, device, new Random(seed, MAX_CORES + line));
    const counters = this.cores.map((core) => core.counters);
    this.measurement = new Measurement(counters, options.quota, machine.interconnect.reach, observer);

    const hooks: Hooks = {
      notes: observer?.note !== undefined,
      issued: options.recordSources ? recordSource : undefined,
      completed: observer?.profiler && stackSampler(observer.profiler, seed, () => this.active),
    };
    const takesShortcuts = (options.memoise ?? true) && observer === undefined && !options.recordSources;
    this.watchdog = options.watchdog ?? DEFAULT_WATCHDOG;
    for (const { every } of image.devices ?? []) this.expectDelay(every);
    const pure = takesShortcuts ? options.pure : undefined;
    this.memoised = pure !== undefined && (pure.cores || pure.threads);
    const load = (program: Program, id: number, core: Core, isPure = false): Resumable =>
      isPure
        ? new Memoised(program, id, memory, core, options.trackPurity)
        : new Coroutine(program, id, memory, core, hooks);
    this.threads = (image.threads ?? []).map((program) => load(program, -1, this.active, pure?.threads));
    this.hosts = this.threads.map(() => this.active);
    for (const core of this.cores) {
      core.kernel = load(image.cores[core.id], core.id, core, pure?.cores);
      core.current = core.kernel;
      this.turns.schedule(core, 0);
    }
    observer?.start?.((core) => inspect(this.cores[core]));
  }

  run(): TimedResult {
    let violation: Violation | undefined;
    let faultingCore: number | undefined;
    try {
      violation = whileTimed(
        () => this.active.current.instruction,
        () => this.runUntilQuiet(),
      );
    } catch (thrown) {
      if (thrown instanceof HeapIsFull) throw thrown;
      violation = asViolation(thrown);
      faultingCore = this.active.id;
    }
    const end = this.cores.reduce((latest, core) => Math.max(latest, core.clock), 0);
    const accesses = this.cores.reduce((sum, { counters }) => sum + counters.hits + counters.misses, 0);
    const programs = this.bare ? this.cores.map(({ kernel }) => kernel) : this.threads;
    const results = programs.map(({ result }) => result);
    return { ...this.measurement.read(end), accesses, results, violation, faultingCore };
  }

  scheduleTurn(core: Core, time: number): void {
    this.turns.schedule(core, time);
  }

  scheduleEffect(core: Core, time: number): void {
    this.effects.schedule(core, time);
  }

  isEarliest(core: Core): boolean {
    return this.turns.wouldLead(core.clock, core.id);
  }

  expectDelay(cycles: number): void {
    // Every core may have to wait for that work in turn. A delay that doubles for ever must not put the watchdog off.
    const needed = Math.min(cycles, LONGEST_DELAY) * (DELAYS_PER_OPERATION + this.cores.length);
    if (needed > this.watchdog) this.watchdog = needed;
  }

  claimThread(index: number, core: Core): Resumable {
    const thread: Resumable | undefined = this.threads[index];
    if (!thread) throw noSuchThread(index);
    const last = this.hosts[index];
    if (last.current === thread) throw threadRunsTwice(index, last.id);
    if (last !== core) {
      this.hosts[index] = core;
      thread.moveTo(core);
    }
    return thread;
  }

  snooped(id: number, line: number, write: boolean, hadCopy: boolean): void {
    const core = this.cores[id];
    if (write && hadCopy) core.counters.invalidations++;
    snoop(core, line, this.active, this.now);
  }

  evicted(id: number, line: number): void {
    evict(this.cores[id], line, this.now);
  }

  private runUntilQuiet(): Violation | undefined {
    const { turns, effects, measurement } = this;
    const { runAhead = true } = this.options;
    const reaches = this.cores.map(({ siblingReach }) => siblingReach || this.config.interconnect.reach);
    const lead = runAhead ? Math.min(...reaches) : 1;
    for (;;) {
      const next = Math.min(turns.nextDue, effects.nextDue);
      const deadline = measurement.lastOperationAt + this.watchdog;
      if (measurement.boundary <= next && measurement.boundary < Infinity) {
        measurement.crossBoundary();
      } else if (next >= deadline) {
        return next === Infinity ? this.stuck() : this.timedOut();
      } else if (effects.nextDue === next) {
        this.active = effects.takeFirst();
        this.takeEffect(this.active);
      } else {
        this.active = turns.takeFirst();
        this.active.takeTurn(Math.min(effects.nextDue, turns.nextDue + lead, measurement.boundary, deadline));
      }
    }
  }

  private takeEffect(core: Core): void {
    this.now = core.due;
    if (core.state === RunState.SendingIpi) return this.sendIpi(core);
    const line = core.missAddress >>> this.lineShift;
    if (core.state === RunState.AskingSibling && !this.coherence.siblingSupplies(core.id, line, core.missWrites)) {
      request(core);
      return;
    }
    if (core.state !== RunState.Queued) {
      core.state = RunState.Queued;
      const start = this.interconnect.join(core.id, line, this.now);
      if (start === Infinity) return;
      if (start > this.now) return this.effects.schedule(core, start);
    }
    this.serve(core);
  }

  /** The old owner loses the line now, as service begins; the requester waits for the rest of the transfer. */
  private serve(core: Core): void {
    const { coherence, interconnect, now } = this;
    const { id, missAddress, missWrites, counters } = core;
    const line = missAddress >>> this.lineShift;
    const isOwned = coherence.isOwned(line);
    coherence.fetch(id, line, missWrites, now);
    const { supplier, peer } = coherence;
    const arrives = interconnect.serve(now, core, line, coherence);
    const hasSibling = coherence.siblings[id].length > 0 && supplier !== Supplier.Sibling;
    const isSibling = (waiter: number): boolean =>
      coherence.areSiblings(id, waiter) && this.cores[waiter].missAddress >>> this.lineShift === line;
    const next = interconnect.leave(id, line, hasSibling ? isSibling : undefined);
    if (next !== NOBODY) this.effects.schedule(this.cores[next], interconnect.freeFrom);
    counters.misses++;
    if (peer !== NOBODY && (missWrites || isOwned)) counters.transfers++;
    this.observer?.miss?.(id, now, missAddress, missWrites, peer === NOBODY ? undefined : peer, arrives - core.clock);
    receiveLine(core, now, arrives);
    this.turns.schedule(core, core.clock);
  }

  private sendIpi(core: Core): void {
    const { instruction } = core.current;
    const { operand: to, second: vector } = instruction;
    const target: Core | undefined = this.cores[to];
    if (!target) throw noSuchCore(to);
    // With no kernel, a vector is only a number that `halt` returns.
    if (!this.bare && instruction.label === 'ipi' && !isIpi(vector)) throw noSuchVector(vector);
    const arrives = Math.max(this.now, core.clock + this.config.interrupts.ipiLatency);
    if (!isFromDevice(vector)) this.observer?.ipi?.(core.id, to, core.clock, arrives, vector);
    target.receiveIpi(vector, arrives);
    instruction.phase = Phase.Finished;
    core.state = RunState.Ready;
    core.clock = Math.max(this.now, core.clock + this.config.costs.sendIpi);
    this.turns.schedule(core, core.clock);
  }

  private stuck(): Violation | undefined {
    if (this.cores.some((core) => core.state === RunState.Parked)) return this.hung('no core can run', 'deadlock');
    // Only a kernel halts because it has nothing to do.
    const sleeper = this.cores.find(
      (core) => core.state === RunState.Halted && (this.bare || core.current !== core.kernel),
    );
    if (sleeper)
      return new Violation(
        'deadlock',
        `core ${sleeper.id} has halted before the end of its program, and nothing will wake it`,
      );
    if (this.measurement.complete) return undefined;
    return new Violation(STRANDED, 'every core is idle, but the operations are not done');
  }

  private timedOut(): Violation {
    const violation = this.hung(`no operation completed for ${this.watchdog} cycles`, 'livelock');
    violation.message += '. If one really takes that long, raise the limit with --set engine.watchdog=CYCLES';
    return violation;
  }

  private hung(symptom: string, rule: string): Violation {
    const waiters = new Map<string, number[]>();
    for (const { id, state, current } of this.cores) {
      if (state === RunState.Halted || state === RunState.Finished) continue;
      const word = this.image.memory.describe(current.instruction.address, current.instruction.field);
      const doing = `${state === RunState.Parked ? 'waiting on' : 'last touching'} ${word}`;
      waiters.set(doing, [...(waiters.get(doing) ?? []), id]);
    }
    const busiest = [...waiters].sort(([, a], [, b]) => b.length - a.length).slice(0, 4);
    const details = busiest.map(
      ([doing, ids]) => `${ids.length > 4 ? `${ids.length} cores` : `core ${ids.join()}`} ${doing}`,
    );
    return new Violation(rule, `${symptom}: ${details.join('; ')}`);
  }
}
