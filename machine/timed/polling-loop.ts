import { type Decoded, type Instruction, Op, Phase } from '../instruction.ts';
import type { Loop } from '../variables/tracker.ts';
import { NO_LINE } from './cache.ts';
import type { Coherence } from './coherence.ts';
import type { Counters } from './counters.ts';

/** A core, as its polling loop sees it. */
export interface Poller {
  readonly id: number;
  readonly coherence: Coherence;
  readonly counters: Counters;
  readonly lineShift: number;
  clock: number;
}

/** An instruction that changed nothing but the clock and the cache: a load, or a delay of fixed length. */
interface Step extends Decoded {
  /** `NO_LINE` unless it is a load. */
  readonly line: number;
  /** What it costs if it hits. */
  readonly cycles: number;
  value: number;
  missed: boolean;
}

/** Where in the steps a loop's latest iteration began, and with which locals. */
interface Head {
  readonly loop: Loop;
  index: number;
  locals: unknown[];
}

const MOST_STEPS = 256;

export const isRepeatable = ({ op, label }: Instruction): boolean =>
  op === Op.Load ||
  (op >= Op.Fence && op <= Op.AcquireFence) ||
  op === Op.Pause ||
  op === Op.Spend ||
  (op === Op.Work && label === 'constant');

/**
 * Makes a plain wait loop as cheap as `spinUntil`, and changes no result. If an iteration only read, and left the
 * locals as they were, every further one is the same until a line is taken away. So the core is parked, and those are
 * counted when it wakes. It then repeats the recorded instructions, and goes back to the generator once a load gives
 * another value.
 */
export class PollingLoop {
  /** True while the generator waits at the head of the loop, and `steps` is the iteration that repeats. */
  isRepeating = false;
  private steps: Step[] = [];
  /** One for each loop, where they are nested. */
  private heads: Head[] = [];
  /** When the last step ended. */
  private clock: number;
  /** How many steps of the current iteration have been issued, and how many of those the generator has been given. */
  private issued = 0;
  private given = 0;

  constructor(private readonly core: Poller) {
    this.clock = core.clock;
  }

  /** True while the generator goes through steps that the core has already made. */
  get isBehind(): boolean {
    return this.given < this.issued && !this.isRepeating;
  }

  nextResult(): number {
    return this.steps[this.given++].value;
  }

  /** The core has carried out a repeatable instruction, which it began at `start`. */
  record(instruction: Instruction, start: number, cycles: number, missed: boolean): void {
    if (this.isRepeating) return void (this.steps[this.issued - 1].missed = missed);
    const { op, address, operand, field, order, value } = instruction;
    const line = op === Op.Load ? address >>> this.core.lineShift : NO_LINE;
    const label = op === Op.Work ? 'constant' : instruction.label;
    this.continueAt(start);
    this.steps.push({
      op,
      address,
      operand,
      second: 0,
      field,
      order,
      payload: undefined,
      label,
      line,
      cycles,
      value,
      missed,
    });
    this.clock = this.core.clock;
  }

  /** An iteration begins. True if it will repeat the last one, for as long as the core keeps its lines. */
  reachHead(loop: Loop, locals: unknown[]): boolean {
    if (this.isBehind) return false;
    this.continueAt(this.core.clock);
    const head = this.heads.find((each) => each.loop === loop);
    if (!head) this.heads.push({ loop, index: this.steps.length, locals });
    else if (head.locals.every((value, index) => Object.is(value, locals[index])) && this.wouldRepeat(head.index)) {
      if (head.index > 0) this.steps = this.steps.slice(head.index);
      if (this.heads.length > 1) this.heads = [head];
      head.index = this.issued = this.given = 0;
      this.isRepeating = true;
    } else Object.assign(head, { index: this.steps.length, locals });
    return this.isRepeating;
  }

  reads(line: number): boolean {
    return this.steps.some((step) => step.line === line);
  }

  /** Takes a parked core past all that it would have done up to the last load that begins before `now`. */
  skipTo(now: number): void {
    const { core, steps } = this;
    let period = 0;
    let loads = 0;
    for (const step of steps) {
      period += step.cycles;
      if (step.line !== NO_LINE) loads++;
      step.missed = false;
    }
    // Whole iterations leave the cache's order of use as it was.
    const whole = Math.max(0, Math.floor((now - core.clock - 1) / period));
    core.clock += whole * period;
    core.counters.hits += whole * loads;
    this.issued = 0;
    for (let index = 0, time = core.clock; index < steps.length && time < now; index++) {
      time += steps[index].cycles;
      if (steps[index].line === NO_LINE) continue;
      core.coherence.hit(core.id, steps[index].line, false);
      core.counters.hits++;
      core.clock = time;
      this.issued = index + 1;
    }
  }

  /** After `skipTo`, or once an instruction that this issued is done. Says what the core must do next. */
  advance(instruction: Instruction, mayRepeat: boolean): 'execute' | 'park' | 'resume' {
    const { steps } = this;
    const last = steps[this.issued - 1];
    const hasChanged = instruction.op === Op.Load && instruction.value !== last.value;
    if (hasChanged) last.value = instruction.value;
    instruction.op = Op.Loop;
    instruction.phase = Phase.Finished;
    if (hasChanged || !mayRepeat) {
      this.steps = steps.slice(0, this.issued);
      this.clock = this.core.clock;
      this.isRepeating = false;
      return 'resume';
    }
    if (this.issued === steps.length) {
      this.issued = 0;
      if (this.wouldRepeat(0)) return 'park';
    }
    instruction.reissue(steps[this.issued++]);
    return 'execute';
  }

  private wouldRepeat(first: number): boolean {
    const { steps, core } = this;
    let takesTime = false;
    for (let index = first; index < steps.length; index++) {
      const { line, cycles, missed } = steps[index];
      takesTime ||= cycles > 0;
      if (line !== NO_LINE && core.coherence.state(core.id, line) === 'invalid') return false;
      // A line that was lost in between may have changed under the earlier load.
      for (let earlier = first; missed && earlier < index; earlier++) if (steps[earlier].line === line) return false;
    }
    return takesTime;
  }

  /** A gap in time was an interrupt, so what came before it will not repeat. */
  private continueAt(now: number): void {
    if (now === this.clock && this.steps.length < MOST_STEPS && this.heads.length < MOST_STEPS) return;
    this.steps = [];
    this.heads = [];
    this.clock = now;
  }
}
