import { measure } from '../experiments/measure.ts';
import { describeAccess } from '../machine/access-text.ts';
import type { Instruction } from '../machine/instruction.ts';
import type { Memory } from '../machine/memory.ts';
import type { Note } from '../machine/notes.ts';
import { placeOf } from '../machine/source-places.ts';
import { WORD_BYTES } from '../machine/struct.ts';
import type { ActivityName } from '../machine/timed/counters.ts';
import type { AbortRecord, CoreView, Observer } from '../machine/timed/observer.ts';
import type { Plugin } from '../plugins/catalog.ts';
import { lineName } from '../report/explanations/wording.ts';
import { CAUSES } from '../report/timeline/wording.ts';
import type { CoreSnapshot, Snapshot, Tell } from './messages.ts';
import type { Settings } from './settings.ts';
import { sweepOf } from './sweep.ts';

const MOST_SNAPSHOTS = 1500;
const MOST_OPS = 60;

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

/** Takes a snapshot of the caches at each access, and at each turn in the life of a lock or a transaction. */
class SnapshotTaker implements Observer {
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
    if (lane.missed !== address) this.takeAccess(core, time, address);
    // Its miss has just been shown, but only now has the line joined a transaction's sets.
    else if (!this.isFull)
      this.snapshots.push({ ...(this.snapshots.pop() as Snapshot), cores: this.coresSeenFrom(core) });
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

  private get isFull(): boolean {
    return this.snapshots.length >= MOST_SNAPSHOTS;
  }

  private nameOfLine(address: number): string {
    const { memory } = this;
    const first = address - (address % memory.lineBytes);
    const words = Array.from({ length: memory.lineBytes / WORD_BYTES }, (_, index) =>
      memory.locate(first + index * WORD_BYTES),
    );
    const objects = [...new Set(words.flatMap((word) => word?.object ?? []))];
    return objects.length > 1 ? lineName({ objects }) : memory.nameOf(first);
  }

  private indexOf(address: number): number {
    const first = address - (address % this.memory.lineBytes);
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
    if (this.isFull) return;
    const view = this.inspect(core);
    const text = this.accessText(view.instruction, address, view.peek(address));
    // A loop that spins in its own cache shows once.
    if (!request && text === this.lanes[core].latest) return;
    const line = this.indexOf(address);
    this.take(core, time, text, { line, request, place: placeOf(view.instruction.source) });
  }

  private take(core: number, cycle: number, text: string, more: Partial<Snapshot> = {}): void {
    if (this.isFull) return;
    this.lanes[core].latest = text;
    this.snapshots.push({ cycle: Math.round(cycle), core, text, ...more, cores: this.coresSeenFrom(core) });
  }

  /** The core that is acting has got whatever it waited for. */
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

/** Records the start of one of the chart's runs. */
export function recordSteps(plugin: Plugin, settings: Settings, tell: Tell, chosen = 0): void {
  const { points, catalog, command } = sweepOf(plugin, {
    ...settings,
    cores: settings.stepCores,
    ops: String(MOST_OPS),
  });
  const labels = points.map(({ strategy, lock, params }) => [
    strategy,
    lock,
    ...Object.entries(params).map((pair) => pair.join('=')),
  ]);
  const curves = labels.map(
    (label) =>
      label.filter((part) => !labels.every((other) => other.includes(part))).join(', ') || (label[0] ?? label[1] ?? ''),
  );
  const curve = chosen < points.length ? chosen : 0;
  const point = points[curve];
  let taker!: SnapshotTaker;
  const observe = (memory: Memory): Observer => (taker = new SnapshotTaker(memory, point.cores));
  // Without running ahead, the cores' events come in the order of time.
  const { violation } = measure(point, catalog, { observe, runAhead: false, recordSources: true });
  tell({ command, recording: { curves, curve, lines: taker.lineNames(), snapshots: taker.snapshots, violation } });
}
