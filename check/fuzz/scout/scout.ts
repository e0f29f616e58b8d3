// Coverage-guided search for deep states, as AFL and syzkaller make it. Calls that are drawn one by one seldom reach a state
// that takes several right calls in a row. So before a campaign runs the syscalls of plug-ins, a scout tries thousands of
// steps on a serial kernel. It keeps each script whose last step did something new (features.ts), and goes on from those:
// it extends one, repeats its last call, or splices another onto it.
//
// The scout gives no verdict. Its scripts become cases, which the real machine runs under a strategy and many schedules.
// They depend on nothing but the seed, so every thread and every shard finds the same ones.
import fc, { type Arbitrary } from 'fast-check';
import { isBuiltIn, syscalls } from '../../../kernel/syscalls/index.ts';
import { BlockRecorder } from '../../../plugins/guards/probes.ts';
import { Random } from '../../../support/random.ts';
import type { KernelParts } from '../../../workloads/bench.ts';
import { Calls, SLOTS } from '../calls.ts';
import type { CaseCall, FuzzCase } from '../case.ts';
import { featuresOf } from './features.ts';
import type { ScriptStep } from './script.ts';
import { type Position, SerialKernel } from './serial-kernel.ts';

const STEPS = 2500;
const LONGEST_SCRIPT = 90;
const MOST_SUSPECTS = 3;
const SAMPLES_PER_SYSCALL = 48;
const RUN_LENGTHS = [2, 4, 8, 16, 40];

/** What else can happen to a thread that waits, or to its object. */
const { Delete, Mint, Resume, SetAffinity, SetPriority, Suspend, Yield } = syscalls;
const DISTURBANCES = [Suspend, Suspend, Resume, SetAffinity, SetPriority, SetPriority, Yield, Delete, Mint];

export interface Scouted {
  /** The threads and the caps that the scripts are for. */
  readonly base: FuzzCase;
  /** The scripts that did something new, oldest first. */
  readonly corpus: readonly (readonly ScriptStep[])[];
  /** Those whose last step went wrong. */
  readonly suspects: readonly (readonly ScriptStep[])[];
  readonly recorder: BlockRecorder;
}

export class Scout {
  private readonly corpus: Position[];
  private readonly suspects: (readonly ScriptStep[])[] = [];
  private readonly seen = new Set<string>();
  private readonly recorder = new BlockRecorder();
  private readonly own: CaseCall[][];
  private readonly disturbances: CaseCall[][];
  private readonly examples: CaseCall[][];
  private steps = 0;

  constructor(
    private readonly kernel: SerialKernel,
    private readonly base: FuzzCase,
    calls: Calls,
    parts: KernelParts,
    private readonly random: Random,
  ) {
    const sample = (arbitrary: Arbitrary<CaseCall>): CaseCall[] =>
      fc.sample(arbitrary, { seed: random.below(2 ** 31), numRuns: SAMPLES_PER_SYSCALL, unbiased: true });
    const added = parts.syscalls.filter((syscall) => !isBuiltIn(syscall));
    const deletions = fc
      .constantFrom(...calls.pluginSlots, ...SLOTS.tcb)
      .map((slot) => ({ syscall: Delete.name, args: { slot } }));
    this.corpus = [kernel.start];
    this.own = added.map((syscall) => sample(calls.of(syscall)));
    this.disturbances = DISTURBANCES.filter((syscall) => parts.syscalls.includes(syscall)).map((syscall) =>
      sample(syscall === Delete ? deletions : calls.of(syscall)),
    );
    this.examples = added.flatMap(({ examples = [] }) => examples.map((example) => calls.ofExample(example)));
  }

  explore(): Scouted {
    for (const example of this.examples) this.makeCalls(this.kernel.start, example);
    while (this.steps < STEPS && this.suspects.length < MOST_SUSPECTS) {
      this.steps++;
      this.mutate(this.anyPosition());
    }
    const { base, corpus, suspects, recorder } = this;
    return { base, corpus: corpus.map(({ script }) => script), suspects, recorder };
  }

  /** The later of two, since the latest finds have been tried the least. */
  private anyPosition(): Position {
    const { corpus, random } = this;
    return corpus[Math.max(random.below(corpus.length), random.below(corpus.length))];
  }

  private mutate(position: Position): void {
    const { random } = this;
    const lastCall = callsIn(position.script).slice(-1);
    const choice = random.fraction();
    if (choice < 0.07) this.makeCalls(position, new Array<CaseCall[]>(random.pick(RUN_LENGTHS)).fill(lastCall).flat());
    else if (choice < 0.25) this.makeCalls(position, callsIn(this.anyPosition().script).slice(-2 - random.below(3)));
    else if (choice < 0.3 && this.examples.length > 0) this.makeCalls(position, random.pick(this.examples));
    else this.extend(position, 1 + random.below(3));
  }

  private extend(start: Position, steps: number): void {
    let position: Position | undefined = start;
    for (let count = 0; position && count < steps; count++) position = this.attempt(position, this.anyStep(position));
  }

  /** One thread makes the calls for as long as it runs, and then another goes on. */
  private makeCalls(start: Position, calls: readonly CaseCall[]): void {
    let position: Position | undefined = start;
    let thread = this.anyThread(start);
    for (const does of calls) {
      if (!position) return;
      if (!this.kernel.running(position).includes(thread)) thread = this.anyThread(position);
      position = this.attempt(position, { thread, does });
    }
  }

  /** Undefined if no thread is running. As often as not it is the one that took the last step. */
  private anyThread(position: Position): number {
    const running = this.kernel.running(position);
    const last = position.script.at(-1)?.thread ?? -1;
    return running.includes(last) && this.random.below(2) ? last : this.random.pick(running);
  }

  private anyStep(position: Position): ScriptStep {
    const { random } = this;
    const timed = this.kernel.timed(position);
    if (timed.length > 0 && random.fraction() < 0.15) return { thread: random.pick(timed), does: 'timeout' };
    const thread = this.anyThread(position);
    const choice = random.fraction();
    if (choice < 0.05) return { thread, does: 'exit' };
    const isDisturbance = choice < 0.2 && this.disturbances.length > 0;
    return { thread, does: random.pick(random.pick(isDisturbance ? this.disturbances : this.own)) };
  }

  /** Returns where the step leads, unless no script can go on from there. */
  private attempt(before: Position, step: ScriptStep): Position | undefined {
    if (step.thread === undefined || before.script.length === LONGEST_SCRIPT) return undefined;
    this.steps++;
    const recorder = new BlockRecorder();
    let after: Position;
    try {
      after = recorder.during(() => this.kernel.take(before, step));
    } catch {
      // The real machine will say what is wrong.
      this.suspects.push([...before.script, step]);
      return undefined;
    }
    this.recorder.include(recorder);
    const known = this.seen.size;
    for (const feature of featuresOf(before, after, this.kernel.threads[step.thread], recorder.reached))
      this.seen.add(feature);
    if (this.seen.size > known) this.corpus.push(after);
    return after;
  }
}

const callsIn = (script: readonly ScriptStep[]): CaseCall[] =>
  script.flatMap(({ does }) => (typeof does === 'string' ? [] : does));
