import { lineOf, objectsAt, wordsOfLine } from '../experiments/explain/cache-lines.ts';
import { describeAccess } from '../machine/access-text.ts';
import type { Instruction } from '../machine/instruction.ts';
import type { Memory } from '../machine/memory.ts';
import type { Note } from '../machine/notes.ts';
import { placeOf } from '../machine/source-places.ts';
import type { ActivityName } from '../machine/timed/counters.ts';
import type { AbortRecord, CoreView, Observer } from '../machine/timed/observer.ts';
import { lineName } from '../report/explanations/wording.ts';
import { CAUSES } from '../report/timeline/wording.ts';
import type { CoreSnapshot, Snapshot } from './messages.ts';

const MOST_SNAPSHOTS = 1500;

const DOING: Record<ActivityName, string> = {
  user: 'runs',
  kernel: 'runs',
  waiting: 'waits for a lock',
  aborted: 'runs',
  idle: 'is idle',
};

interface Lane {
  activity: ActivityName;
  readonly holds: Set<string>;
  /** The access that its latest miss has already shown. */
  missed?: number;
  latest?: string;
}

/**
 * Takes a snapshot of the caches at each access, acquisition, release, commit and abort. It ends the run once it has
 * `MOST_SNAPSHOTS`.
 */
export class SnapshotTaker implements Observer {
  readonly snapshots: Snapshot[] = [];
  /** The first address of each line, in the order of first use. */
  private readonly lines: number[] = [];
  private readonly lanes: Lane[];
  private inspect!: (core: number) => CoreView;

  constructor(
    private readonly memory: Memory,
    cores: number,
  ) {
    this.lanes = Array.from({ length: cores }, () => ({ activity: 'user', holds: new Set() }));
  }

  start(inspect: (core: number) => CoreView): void {
    this.inspect = inspect;
  }

  activity(core: number, _time: number, activity: ActivityName): void {
    this.lanes[core].activity = activity;
  }

  access(core: number, time: number, address: number): void {
    const lane = this.lanes[core];
    if (lane.missed === address) this.refreshLast(core);
    else this.takeAccess(core, time, address);
    lane.missed = undefined;
  }

  miss(core: number, time: number, address: number, write: boolean, from: number | undefined, cycles: number): void {
    this.lanes[core].missed = address;
    const asked = `core ${core} asks for ${this.nameOfLine(address)}, ${write ? 'to write: every other copy goes' : 'to read'}`;
    const source = from === undefined ? 'No other core has it' : `Core ${from} answers`;
    this.takeAccess(core, time, address, `${asked}. ${source}, and it takes ${Math.round(cycles)} cycles.`);
  }

  transaction(core: number, _begin: number, end: number, abort?: AbortRecord): void {
    this.lanes[core].missed = undefined;
    if (!abort) return this.take(core, end, 'commits its transaction');
    const { cause, address, otherCore } = abort;
    const why =
      otherCore === undefined || address === undefined
        ? CAUSES[cause]
        : `core ${otherCore} asked for ${this.memory.describe(address)}`;
    this.take(core, end, `aborts (${cause}): ${why}`, {
      line: address === undefined ? undefined : this.indexOf(address),
    });
  }

  note(core: number, time: number, { kind, value }: Note): void {
    if (kind === 'path' && value === 'fallback') this.take(core, time, 'gives up on transactions, and takes the lock');
    if (kind !== 'acquire' && kind !== 'release') return;
    const name = typeof value === 'number' ? this.memory.nameOf(value) : String(value);
    const { holds } = this.lanes[core];
    if (kind === 'acquire') holds.add(name);
    else holds.delete(name);
    this.take(core, time, kind === 'acquire' ? `has acquired ${name}` : `begins to release ${name}`);
  }

  lineNames(): string[] {
    return this.lines.map((address) => this.nameOfLine(address));
  }

  get isFull(): boolean {
    return this.snapshots.length >= MOST_SNAPSHOTS;
  }

  private nameOfLine(address: number): string {
    const { memory } = this;
    const allocated = wordsOfLine(memory, address).filter((word) => memory.locate(word));
    return lineName({ objects: objectsAt(memory, allocated.length > 0 ? allocated : [lineOf(memory, address)]) });
  }

  private indexOf(address: number): number {
    const first = lineOf(this.memory, address);
    if (!this.lines.includes(first)) this.lines.push(first);
    return this.lines.indexOf(first);
  }

  private accessText(instruction: Readonly<Instruction>, address: number, old: number): string {
    const { memory } = this;
    // A spin also reads the flag that it polls.
    if (instruction.address !== address) return `reads ${memory.describe(address)}: ${old}`;
    return describeAccess(memory, instruction, old);
  }

  private takeAccess(core: number, time: number, address: number, request?: string): void {
    const view = this.inspect(core);
    const text = this.accessText(view.instruction, address, view.peek(address));
    // A loop that spins in its own cache shows once.
    if (!request && text === this.lanes[core].latest) return;
    const line = this.indexOf(address);
    this.take(core, time, text, { line, request, place: placeOf(view.instruction.source) });
  }

  /** The last snapshot shows this access's miss, but only now has the line joined a transaction's sets. */
  private refreshLast(core: number): void {
    const last = this.snapshots.length - 1;
    this.snapshots[last] = { ...this.snapshots[last], cores: this.coresSeenFrom(core) };
  }

  private take(core: number, cycle: number, text: string, more: Partial<Snapshot> = {}): void {
    if (this.isFull) return;
    this.lanes[core].latest = text;
    this.snapshots.push({ cycle: Math.round(cycle), core, text, ...more, cores: this.coresSeenFrom(core) });
    // An observer can end a run only by throwing. A plug-in may catch it, hence the test above.
    if (this.isFull) throw new Error('The recording is full.');
  }

  /** Every core's state. The one that is acting is not shown as waiting, since it has just been served. */
  private coresSeenFrom(core: number): CoreSnapshot[] {
    return this.lanes.map((lane, id) => {
      const view = this.inspect(id);
      const sets =
        view.transaction && new Map([...view.transaction].map(([address, use]) => [this.indexOf(address), use]));
      return this.snapshotOf(lane, view, id === core ? undefined : view.waits, sets);
    });
  }

  private snapshotOf(
    { activity, holds }: Lane,
    view: CoreView,
    waits: CoreView['waits'],
    sets?: Map<number, string>,
  ): CoreSnapshot {
    const linesThatAre = (use: string): number[] =>
      [...(sets ?? [])].filter(([, each]) => each === use).map(([line]) => line);
    const doing = [
      holds.size > 0 && `holds ${[...holds].join(' and ')}`,
      waits && `${waits.how === 'spin' ? 'spins on' : 'has asked for'} ${this.nameOfLine(waits.address)}`,
    ].filter(Boolean);
    return {
      doing: doing.join(', and ') || (sets ? 'is in a transaction' : DOING[activity]),
      states: this.lines.map((address) => view.stateOf(address)),
      transaction: sets && { read: linesThatAre('read'), written: linesThatAre('written') },
    };
  }
}
