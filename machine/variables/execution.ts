import { type Instruction, NOTHING, type Task } from '../instruction.ts';
import type { VariableAudit } from './audit.ts';
import { type Durations, Reading, type Timeline, TimeValue } from './durations.ts';
import { Fingerprint } from './fingerprint.ts';
import { isPerCore } from './per-core.ts';
import { fits } from './relevance.ts';
import { type Loop, type Tracker, tracker } from './tracker.ts';
import { type Key, ORIGINS, type VariableUse } from './uses.ts';

/** A read or a write of one of a program's own objects, which is named as in its `Origin`. */
export interface LocalAccess {
  readonly object: string;
  readonly key: Key;
  readonly use: VariableUse;
  /** An overwrite leaves nothing of the old value. */
  readonly kind: 'read' | 'write' | 'overwrite';
  /** When the object was made. */
  readonly created: number;
}

/** The state in which an iteration of a loop begins. */
export interface LoopState {
  /** Equal for two iterations only if the program would go on alike from both. */
  readonly key: string;
  /** The variables that it is made of. */
  readonly parts: readonly VariableUse[];
}

interface Change {
  readonly time: number;
  readonly use: VariableUse;
}

const UNMARKED_ITERATIONS = 100_000;

const SITE_NUMBERS = new WeakMap<VariableUse, number>();
let sites = 0;

/**
 * One run of a program's generator under `check` or `fuzz`. What it makes is its own, and whatever of that it changes
 * inside a loop is part of that loop's state. The audit hears of every access, and minds those to anything else.
 *
 * Why that state is whole: while a loop runs, its callers stand still, so their locals can change only through a closure.
 * Such a variable is treated as a property of its block. So all that can differ between two iterations is the loop's own
 * locals, and the properties that have been written since it was entered.
 */
export class Execution implements Tracker, Timeline {
  /** Counts creations and writes. */
  time = 0;
  /** How many instructions it has issued. */
  instructions = 0;
  transactionDepth = 0;
  perCore = new Map<string, number>();
  /** True from a `readClock` until its instruction is issued. Any other reading of the clock cannot be followed. */
  expectsReading = false;
  /** What it has done to its own objects since this was last emptied. */
  accesses: LocalAccess[] = [];
  private readonly creations = new Map<VariableUse, number>();
  private readonly changes = new Map<object, Map<Key, Change>>();
  private readonly loops = new WeakMap<Loop, { serial: number; instructions: number }>();
  /** Its latest reading of the clock, those that this has been measured from, and where it was read. */
  private latest: { reading: Reading; origins: Reading[]; use: VariableUse } | undefined = undefined;

  /** Without an instruction register, it stands for code that runs between instructions: a model, or a condition. */
  constructor(
    readonly audit: VariableAudit,
    readonly instruction: Instruction | undefined = undefined,
  ) {}

  get inTransaction(): boolean {
    return this.transactionDepth > 0;
  }

  get durations(): Durations {
    return this.audit.durations;
  }

  created(object: object, site: VariableUse): void {
    const count = (this.creations.get(site) ?? 0) + 1;
    this.creations.set(site, count);
    if (!SITE_NUMBERS.has(site)) SITE_NUMBERS.set(site, ++sites);
    ORIGINS.set(object, { maker: this, site, time: ++this.time, name: `${SITE_NUMBERS.get(site)}/${count}` });
    this.noteLocal(object, undefined, site, 'overwrite');
  }

  read(object: object, key: Key, use: VariableUse): void {
    if (isPerCore(object)) return;
    this.audit.access('reads', object, key, use, this);
    if (this.audit.relevance.matters(use.fact)) this.noteLocal(object, key, use, 'read');
  }

  write(object: object, key: Key, use: VariableUse, overwrites = false): void {
    const { audit } = this;
    const origin = ORIGINS.get(object);
    // The audit could not match it with the reads of its like in other runs.
    if (!origin) audit.relevance.raise(use.statement);
    if (isPerCore(object)) return;
    audit.access('writes', object, key, use, this);
    if (!audit.relevance.matters(use.statement)) return;
    if (origin?.maker && origin.maker !== this) {
      audit.refuse(
        `\`${use.name}\` is changed at ${use.place}, outside the code that made it. Neither the condition of a ` +
          `spinUntil nor a lock's release may change what it was given. Use a plain loop, or simulated memory.`,
      );
    }
    if (!this.instruction || (origin && !origin.maker)) return;
    this.noteLocal(object, key, use, overwrites ? 'overwrite' : 'write');
    const changes = this.changes.get(object) ?? new Map<Key, Change>();
    this.changes.set(object, changes.set(key, { time: ++this.time, use }));
  }

  asksHost({ name, place }: VariableUse): void {
    this.audit.refuse(
      `A result depends on \`${name}\` at ${place}, which differs from run to run. Use cpu.random or cpu.now.`,
    );
  }

  bypassesCpu(use: VariableUse, address?: number): void {
    if (this.audit.isMemoryCurrent) return;
    if (address !== undefined) {
      this.audit.directReads.set(address, use);
      return;
    }
    this.audit.refuse(`\`${use.name}\` at ${use.place} is for set-up. Simulated code changes memory with cpu.store.`);
  }

  readClock(now: () => Task<number>, use: VariableUse): Task<unknown> {
    if (this.durations.areNumbers) return now();
    this.expectsReading = true;
    return this.asTimeValue(now(), use);
  }

  between(plus: Reading, minus: Reading): { length: number; sign: 1 | -1 } {
    const { durations, latest } = this;
    const timeOf = (reading: Reading): number => ORIGINS.get(reading)?.time ?? 0;
    const sign = timeOf(plus) > timeOf(minus) ? 1 : -1;
    const [later, earlier] = sign > 0 ? [plus, minus] : [minus, plus];
    if (tracker !== this || minus.timeline !== this) durations.loseTrack();
    // The free clock's reading says only how long it is since the readings that it is first compared with.
    if (later !== latest?.reading && !durations.isShared) durations.share();
    if (!latest || durations.isShared) return { length: later.result - earlier.result, sign };
    if (!latest.origins.includes(earlier)) latest.origins.push(earlier);
    if (latest.origins.length > durations.origins) durations.addOrigin();
    const places = durations.lengths.length + 1;
    const place = Math.floor(later.result / places ** latest.origins.indexOf(earlier)) % places;
    if (place > earlier.reached) {
      earlier.reached = place;
      this.write(earlier, 'reached', latest.use);
    }
    return { length: durations.lengths[earlier.reached - 1] ?? 0, sign };
  }

  iterate(loop: Loop, values: unknown[]): Task {
    const { relevance, merges } = this.audit;
    const instruction = this.instruction as Instruction;
    if (!merges || !relevance.matters(loop.use.statement)) return NOTHING;
    const last = this.loops.get(loop);
    // Iterations that only compute are marked now and then, which is enough to show that they never end.
    if (last?.instructions === this.instructions && loop.iterations % UNMARKED_ITERATIONS !== 0) return NOTHING;
    const serial = last?.serial ?? ++instruction.loops;
    this.loops.set(loop, { serial, instructions: this.instructions + 1 });
    const isState = ({ fact }: VariableUse, index: number): boolean =>
      relevance.matters(fact) || !fits(values[index], relevance.levelOf(fact));
    return instruction.iterate(last ? serial : 0, 0, {
      uses: loop.locals.filter(isState),
      values: loop.locals.map((local, index) => (isState(local, index) ? [values[index]] : 'faint')).flat(),
    });
  }

  /** The state of a loop that was entered at `time`: the given values, and what has changed since in older objects. */
  stateSince(time: number, values: readonly unknown[]): LoopState {
    const fingerprint = new Fingerprint(this, time);
    const texts = [...values, this.latest?.reading, ...(this.latest?.origins ?? [])].map((value) =>
      fingerprint.of(value),
    );
    const changed: string[] = [];
    const parts: VariableUse[] = [];
    for (const [object, changes] of this.changes) {
      // A new object matters only if an older one or a local leads to it.
      if (fingerprint.isNew(object)) continue;
      for (const [key, change] of changes) {
        if (change.time <= time) continue;
        changed.push(fingerprint.ofProperty(object, key));
        parts.push(change.use);
      }
    }
    return { key: [...texts, ...changed.sort(), ...[...this.perCore].sort()].join(' '), parts };
  }

  private *asTimeValue(now: Task<number>, use: VariableUse): Task<TimeValue> {
    const reading = new Reading(yield* now, this);
    this.created(reading, use);
    this.latest = { reading, origins: [], use };
    return new TimeValue(reading, undefined, 0);
  }

  private noteLocal(object: object, key: Key, use: VariableUse, kind: LocalAccess['kind']): void {
    const origin = ORIGINS.get(object);
    if (origin?.maker === this && this.instruction)
      this.accesses.push({ object: origin.name, key, use, kind, created: origin.time });
  }
}

/** A scenario's `verify`, which may keep what notes it likes, but must not depend on what simulated code has changed. */
export class Verification extends Execution {
  override write(object: object, key: Key, use: VariableUse): void {
    if (ORIGINS.get(object)?.maker === this) super.write(object, key, use);
    else this.audit.relevance.raise(use.statement);
  }

  override asksHost(): void {}
}
