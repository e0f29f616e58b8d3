import { NOTHING } from '../cpu.ts';
import type { Instruction, Task } from '../instruction.ts';
import type { VariableAudit } from './audit.ts';
import { Fingerprint } from './fingerprint.ts';
import { type Loop, ORIGINS, type Tracker, type Use } from './tracker.ts';

/** A read or a write of one of a program's own objects, which is named as in its `Origin`. */
export interface LocalAccess {
  readonly object: string;
  readonly use: Use;
  readonly kind: 'read' | 'write';
  /** When the object was made. */
  readonly created: number;
}

/** The state in which an iteration of a loop begins. */
export interface LoopState {
  /** Equal for two iterations only if the program would go on alike from both. */
  readonly key: string;
  /** The variables that it is made of. */
  readonly parts: readonly Use[];
}

interface Change {
  readonly time: number;
  readonly use: Use;
}

const UNMARKED_ITERATIONS = 100_000;
const CREATION: Use = { name: '', place: '', matters: true, overwrites: true };

/**
 * One run of a program's generator under `check` or `fuzz`. What it makes is its own, and whatever of that it changes
 * inside a loop is part of that loop's state. What it does to anything else goes to the audit.
 */
export class Execution implements Tracker {
  readonly watchesReads = true;
  lastReading = 0;
  /** Counts creations and writes. */
  time = 0;
  /** How many instructions it has issued. */
  instructions = 0;
  /** What it has done to its own objects since this was last emptied. */
  accesses: LocalAccess[] = [];
  /** The words that it has read without an instruction. */
  readonly peeks = new Map<number, Use>();
  private readonly creations = new Map<string, number>();
  private readonly changes = new Map<object, Change>();
  private readonly hidden = new WeakMap<object, Record<string, unknown>>();
  private readonly loops = new WeakMap<Loop, { serial: number; instructions: number }>();

  /** Without an instruction register, it stands for code that runs between instructions: a model, or a condition. */
  constructor(
    protected readonly audit: VariableAudit,
    readonly instruction: Instruction | undefined = undefined,
  ) {}

  created(object: object, site: string): void {
    const count = (this.creations.get(site) ?? 0) + 1;
    this.creations.set(site, count);
    ORIGINS.set(object, { maker: this, time: ++this.time, name: `${site}/${count}` });
    this.accessOwn(object, CREATION, 'write');
  }

  read(object: object, use: Use): void {
    if (use.matters && !this.accessOwn(object, use, 'read')) this.audit.read(object, use, this);
  }

  write(object: object, use: Use, hidden?: { value: unknown }): void {
    const isOwn = this.accessOwn(object, use, 'write');
    if (!isOwn) this.audit.write(object, use, this);
    if (!use.matters || !this.instruction || (!isOwn && ORIGINS.has(object))) return;
    this.changes.set(object, { time: ++this.time, use });
    if (hidden) this.hidden.set(object, { ...this.hidden.get(object), [use.key as string]: hidden.value });
  }

  callsOut(kind: 'output' | 'host' | 'unguarded', { name, place, matters }: Use): void {
    if (!matters) return;
    if (kind === 'unguarded') this.audit.unguarded.add(`${name} (${place})`);
    if (kind !== 'host') return;
    this.audit.refuse(
      `A result depends on \`${name}\` at ${place}, which differs from run to run. Use cpu.random or cpu.now.`,
    );
  }

  bypassesCpu(use: Use, address?: number): void {
    if (!this.instruction) return;
    if (address !== undefined) return void (use.matters && this.peeks.set(address, use));
    this.audit.refuse(`\`${use.name}\` at ${use.place} is for set-up. Simulated code changes memory with cpu.store.`);
  }

  iterate(loop: Loop, state: unknown[]): Task {
    const instruction = this.instruction as Instruction;
    const last = this.loops.get(loop);
    // Iterations that only compute are marked now and then, which is enough to show that they never end.
    if (last?.instructions === this.instructions && loop.iterations % UNMARKED_ITERATIONS !== 0) return NOTHING;
    const serial = last?.serial ?? ++instruction.loops;
    this.loops.set(loop, { serial, instructions: this.instructions + 1 });
    return instruction.iterate(last ? serial : 0, 0, { use: loop.use, values: state });
  }

  /** The state of a loop that was entered at `time`: the given values, and what has changed since in older objects. */
  stateSince(time: number, values: readonly unknown[]): LoopState {
    const isNew = (object: object): boolean => {
      const origin = ORIGINS.get(object);
      return origin?.maker === this && origin.time > time;
    };
    const fingerprint = new Fingerprint({
      isNew,
      nameOf: (object) => (ORIGINS.get(object)?.maker === this ? ORIGINS.get(object)?.name : undefined),
      hiddenIn: (object) => this.hidden.get(object),
    });
    // A new object matters only if an older one or a local leads to it.
    const changed = [...this.changes].filter(([object, change]) => change.time > time && !isNew(object));
    const texts = [
      ...values.map((value) => fingerprint.of(value)),
      ...changed.map(([object]) => fingerprint.identityOf(object) + fingerprint.contentsOf(object)),
    ];
    return { key: texts.join(' '), parts: changed.map(([, { use }]) => use) };
  }

  /** False if the object is not its own. */
  private accessOwn(object: object, use: Use, kind: LocalAccess['kind']): boolean {
    const origin = ORIGINS.get(object);
    if (origin?.maker !== this) return false;
    if (use.matters && this.instruction) this.accesses.push({ object: origin.name, use, kind, created: origin.time });
    return true;
  }
}

/** A scenario's `verify`, which may keep what notes it likes, but must not depend on what simulated code has changed. */
export class Verification extends Execution {
  override write(): void {}

  override callsOut(): void {}
}
