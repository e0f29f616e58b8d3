import { lineOf } from '../experiments/explain/cache-lines.ts';
import type { System } from '../kernel/boot/system.ts';
import { valueAfter } from '../machine/instruction.ts';
import type { Memory, MemoryView } from '../machine/memory.ts';
import type { LockName, Note } from '../machine/notes.ts';
import { isWrite, Op } from '../machine/operations.ts';
import { placeOf } from '../machine/source-places.ts';
import { extract, WORD_BYTES } from '../machine/struct.ts';
import type { ActivityName } from '../machine/timed/counters.ts';
import type { AbortRecord, CoreView, Observer } from '../machine/timed/observer.ts';
import { Interrupt } from '../machine/vectors.ts';
import { CAUSES } from '../report/timeline/wording.ts';
import { KernelNarrator } from './kernel-narrator.ts';
import { type Contents, LineTable } from './line-table.ts';
import type { CoreSnapshot, Snapshot } from './messages.ts';
import { WordText } from './word-text.ts';

const MOST_SNAPSHOTS = 1500;

const DOING: Record<ActivityName, string> = {
  user: 'runs',
  kernel: 'runs',
  waiting: 'waits for a lock',
  aborted: 'runs',
  idle: 'is idle',
};

type State = Pick<Snapshot, 'cores' | 'recent' | 'kernel'>;
type Step = Omit<Snapshot, keyof State | 'core' | 'cycle'>;

interface Lane {
  activity?: ActivityName;
  holds: Set<string>;
  /** Set while it is in a transaction: the locks that an abort would leave it with. */
  heldBefore?: Set<string>;
  /** The access that its latest miss has already shown. */
  missed?: number;
  latest?: string;
}

/** The engine reports a write just before it happens, and a snapshot shows the moment after. */
interface Write {
  readonly core: number;
  readonly address: number;
  readonly word: number;
  readonly isSpeculative: boolean;
}

/**
 * Takes a snapshot of the caches, and of the kernel if there is one, at each access, acquisition, release, commit, abort
 * and kernel event. It ends the run once it has `MOST_SNAPSHOTS`.
 */
export class SnapshotTaker implements Observer {
  readonly snapshots: Snapshot[] = [];
  private readonly lanes: Lane[];
  private readonly words: WordText;
  private readonly lines: LineTable;
  private readonly narrator: KernelNarrator | undefined;
  private readonly lastHolders = new Map<string, number>();
  private write: Write | undefined = undefined;
  private inspect!: (core: number) => CoreView;

  constructor(
    private readonly memory: Memory,
    cores: number,
    system?: System,
  ) {
    const view: MemoryView = { read: (at, field) => extract(field, this.committed(at + field.offset)) as never };
    this.lanes = Array.from({ length: cores }, () => ({ holds: new Set() }));
    this.words = new WordText(memory, system?.kernel);
    this.lines = new LineTable(memory, this.words);
    this.narrator = system && new KernelNarrator(system, memory, view);
  }

  start(inspect: (core: number) => CoreView): void {
    this.inspect = inspect;
  }

  activity(core: number, _time: number, activity: ActivityName): void {
    const before = this.lanes[core].activity;
    if (activity === 'kernel' && (before === 'user' || before === 'idle')) this.narrator?.trap(core);
    this.lanes[core].activity = activity;
  }

  access(core: number, time: number, address: number, write: boolean): void {
    const lane = this.lanes[core];
    const view = this.inspect(core);
    if (write) {
      const word = valueAfter(view.instruction, view.peek(address));
      this.write = { core, address, word, isSpeculative: view.transaction !== undefined };
    }
    if (lane.missed === address) this.refreshLast(core);
    else this.takeAccess(core, time, address);
    lane.missed = undefined;
    this.write = undefined;
  }

  miss(core: number, time: number, address: number, write: boolean, from: number | undefined, cycles: number): void {
    // No access follows a spin's miss on the flag that it polls.
    if (this.inspect(core).instruction.address === address) this.lanes[core].missed = address;
    const asked = `core ${core} asks for ${this.lines.nameOf(address)}, ${write ? 'to write: every other copy goes' : 'to read'}`;
    const source = from === undefined ? 'No other core has it' : `Core ${from} answers`;
    this.takeAccess(core, time, address, `${asked}. ${source}, and it takes ${Math.round(cycles)} cycles.`);
  }

  transaction(core: number, _begin: number, end: number, abort?: AbortRecord): void {
    const lane = this.lanes[core];
    if (abort) lane.holds = lane.heldBefore ?? lane.holds;
    lane.heldBefore = undefined;
    lane.missed = undefined;
    if (!abort) {
      const gist = 'commits its transaction: other cores now see all its writes';
      return this.take(core, end, { text: 'commits its transaction', gist });
    }
    this.narrator?.abort(core);
    const { cause, address, otherCore } = abort;
    const why =
      otherCore === undefined || address === undefined
        ? CAUSES[cause]
        : `core ${otherCore} asked for ${this.memory.describe(address)}`;
    const line = address === undefined ? undefined : this.lines.show(address);
    this.takeEvent(core, end, { text: `aborts (${cause}): ${why}`, line, landmark: 'abort' });
  }

  ipi(core: number, to: number, sent: number, _arrives: number, vector: Interrupt): void {
    this.takeEvent(core, sent, { text: `sends a ${Interrupt[vector]} IPI to core ${to}` });
  }

  note(core: number, time: number, note: Note): void {
    const { kind, value } = note;
    if (kind === 'acquire') return this.acquire(core, time, this.lockName(value));
    if (kind === 'release') return this.release(core, time, this.lockName(value));
    if (kind === 'path' && value === 'fallback')
      return this.takeEvent(core, time, { text: 'gives up on transactions, and takes the lock' });
    const telling = this.narrator?.tell(core, note);
    if (telling) this.takeEvent(core, time, telling);
  }

  lineNames(): string[] {
    return this.lines.addresses.map((address) => this.lines.nameOf(address));
  }

  get isFull(): boolean {
    return this.snapshots.length >= MOST_SNAPSHOTS;
  }

  private lockName(lock: LockName): string {
    return typeof lock === 'number' ? `${this.memory.nameOf(lock)}.lock` : String(lock);
  }

  private acquire(core: number, time: number, name: string): void {
    const last = this.lastHolders.get(name) ?? core;
    this.lastHolders.set(name, core);
    this.lanes[core].holds.add(name);
    const text = `has acquired ${name}`;
    if (last === core) this.takeEvent(core, time, { text });
    else this.takeEvent(core, time, { text: `${text}, which core ${last} held last`, landmark: 'hand-over' });
  }

  private release(core: number, time: number, name: string): void {
    this.lanes[core].holds.delete(name);
    this.takeEvent(core, time, { text: `begins to release ${name}` });
  }

  private describeAccess({ instruction, peek }: CoreView, address: number): Step {
    const { words } = this;
    // A spin also reads the flag that it polls.
    const isOwn = instruction.address === address;
    const field = isOwn ? instruction.field : this.memory.locate(address)?.field;
    this.lines.addWord(address, field);
    const name = words.name(address, field);
    const old = words.value(field, peek(address));
    if (!isOwn || !isWrite(instruction.op))
      return { text: `reads ${name}: ${old}`, gist: this.narrator?.gistOfRead(address, field, old) };
    const value = words.value(field, valueAfter(instruction, peek(address)));
    const text = instruction.op === Op.Store ? `writes ${name} = ${value}` : `atomic ${name}: ${old} → ${value}`;
    return { text, gist: this.narrator?.gistOfWrite(address, field, value, old) };
  }

  private takeAccess(core: number, time: number, address: number, request?: string): void {
    const lane = this.lanes[core];
    const view = this.inspect(core);
    let step = this.describeAccess(view, address);
    // The engine does not report XBEGIN, so it is told with the first access.
    if (view.transaction && !lane.heldBefore) {
      lane.heldBefore = new Set(lane.holds);
      const text = `begins a transaction, and ${step.text}`;
      step = { text, gist: text };
    }
    // A loop that spins in its own cache shows once.
    if (!request && step.text === lane.latest) return;
    const line = this.lines.show(address);
    this.take(core, time, { ...step, line, request, place: placeOf(view.instruction.source) });
  }

  /** The last snapshot shows this access's miss, but only now does it write, and its line join a transaction's sets. */
  private refreshLast(core: number): void {
    const last = this.snapshots.length - 1;
    this.snapshots[last] = { ...this.snapshots[last], ...this.stateSeenFrom(core) };
  }

  /** An event that is no access needs no other words for its gist. */
  private takeEvent(core: number, cycle: number, step: Step): void {
    this.take(core, cycle, { ...step, gist: step.text });
  }

  private take(core: number, cycle: number, step: Step): void {
    if (this.isFull) return;
    this.lanes[core].latest = step.text;
    const visit = this.narrator?.visitOf(core);
    this.snapshots.push({ cycle: Math.round(cycle), core, visit, ...step, ...this.stateSeenFrom(core) });
    // An observer can end a run only by throwing. A plug-in may catch it, hence the test above.
    if (this.isFull) throw new Error('The recording is full.');
  }

  private committed(address: number): number {
    const { write } = this;
    return write?.address === address && !write.isSpeculative ? write.word : this.memory.words[address / WORD_BYTES];
  }

  private uncommitted(views: readonly CoreView[], address: number): ReturnType<Contents['uncommitted']> {
    const { write } = this;
    const core = views.findIndex(({ transaction }) => transaction?.get(lineOf(this.memory, address)) === 'written');
    if (core < 0) return undefined;
    const word = write?.address === address ? write.word : views[core].peek(address);
    return word === this.committed(address) ? undefined : { core, word };
  }

  private stateSeenFrom(acting: number): State {
    const views = this.lanes.map((_, core) => this.inspect(core));
    return {
      // The core that is acting is not shown as waiting, since it has just been served.
      cores: views.map((view, core) => this.coreOf(core, core === acting ? { ...view, waits: undefined } : view)),
      recent: this.lines.recent({
        committed: (address) => this.committed(address),
        uncommitted: (address) => this.uncommitted(views, address),
      }),
      kernel: this.narrator?.snapshot((core) => [...this.lanes[core].holds]),
    };
  }

  private coreOf(core: number, view: CoreView): CoreSnapshot {
    // A transaction is shown from the step that tells of its beginning.
    const transaction = this.lanes[core].heldBefore && view.transaction;
    const linesThatAre = (use: string): number[] =>
      [...(transaction ?? [])].filter(([, each]) => each === use).map(([address]) => this.lines.indexOf(address));
    return {
      doing: this.doing(core, { ...view, transaction }),
      transaction: transaction && { read: linesThatAre('read'), written: linesThatAre('written') },
      states: this.lines.addresses.map((address) => view.stateOf(address)),
    };
  }

  private doing(core: number, { waits, transaction }: CoreView): string {
    const { activity = 'user', holds } = this.lanes[core];
    if (this.narrator?.reader.isStopped(core)) return 'is stopped by another core';
    const parts = [
      // A kernel's snapshot lists the locks.
      !this.narrator && holds.size > 0 && `holds ${[...holds].join(' and ')}`,
      waits && `${waits.how === 'spin' ? 'spins on' : 'waits for the cache line'} ${this.lines.nameOf(waits.address)}`,
    ].filter(Boolean);
    if (parts.length > 0) return parts.join(', and ');
    if (transaction) return 'is in a transaction';
    // In a kernel, a core may also wait for another to stop, or to run its entry.
    return this.narrator && activity === 'waiting' ? 'waits for a lock, or for another core' : DOING[activity];
  }
}
