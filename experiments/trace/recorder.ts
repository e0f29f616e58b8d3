import type { Memory } from '../../machine/memory.ts';
import type { Note, NoteValues } from '../../machine/notes.ts';
import type { ActivityName } from '../../machine/timed/counters.ts';
import type { AbortRecord, Observer } from '../../machine/timed/observer.ts';
import { Interrupt, splitVector } from '../../machine/vectors.ts';
import { lineOf } from '../explain/cache-lines.ts';
import { sharingBetween, SharingTracker } from '../explain/sharing.ts';
import type { AbortEvent, ActivityEvent, EntryEvent, HoldEvent, TraceEvent, TraceFooter } from './events.ts';

export interface TraceBounds {
  /** Events that end before this cycle are passed over. */
  readonly from: number;
  /** After this many, only the spans that are still open are written. */
  readonly maxEvents: number;
}

/** The spans that a core has begun and not ended. */
interface Lane {
  activity?: ActivityEvent;
  entry?: EntryEvent;
  /** The run of another core's entry. */
  delegated?: EntryEvent;
  readonly holds: Map<string, HoldEvent>;
}

/** Turns what the engine and the kernel report into spans, and hands each on as it ends. */
export class Recorder implements Observer {
  readonly outcome: Omit<TraceFooter, 'valid'> = { events: 0, cutAt: null, measuredFrom: null, measuredTo: null };
  private readonly lanes: Lane[] = [];
  private readonly tracker: SharingTracker;
  private latest = 0;
  private stopped = false;

  constructor(
    private readonly memory: Memory,
    private readonly syscalls: readonly { name: string }[],
    private readonly bounds: TraceBounds,
    private readonly write: (event: TraceEvent) => void,
  ) {
    this.tracker = new SharingTracker(memory);
  }

  window(open: boolean, time: number): void {
    this.outcome[open ? 'measuredFrom' : 'measuredTo'] = time;
  }

  activity(core: number, time: number, name: ActivityName): void {
    const lane = this.laneOf(core);
    const { activity: before } = lane;
    if (before?.name === name) return;
    lane.activity = { event: 'activity', core, start: time, end: time, name };
    if (name === 'kernel' && before?.name !== 'waiting') lane.entry = newEntry(core, time);
    if (before) this.close(before, time);
  }

  access(core: number, time: number, address: number, write: boolean): void {
    if (this.stopped) return;
    this.latest = Math.max(this.latest, time);
    this.tracker.record(core, time, address, write);
  }

  /** A miss counts as a use of the word: it aborts other cores even if its own transaction never gets to the access. */
  miss(core: number, time: number, address: number, write: boolean): void {
    this.access(core, time, address, write);
  }

  transaction(core: number, start: number, end: number, abort?: AbortRecord): void {
    if (!abort) return this.emit({ event: 'commit', core, start, end });
    const { cause, status } = abort;
    this.emit({ event: 'abort', core, start, end, cause, status, ...this.conflictOf(core, start, abort) });
  }

  ipi(core: number, to: number, start: number, end: number, vector: Interrupt): void {
    this.emit({ event: 'ipi', core, start, end, name: Interrupt[vector], to });
  }

  note(core: number, time: number, { kind, value }: Note): void {
    const lane = this.laneOf(core);
    const { entry, delegated, holds } = lane;
    // The locks of kernel objects are noted by address, and not by name. They are too many and too brief to draw.
    if (kind === 'acquire' && typeof value === 'string') {
      holds.set(value, { event: 'hold', core, start: time, end: time, name: value });
    } else if (kind === 'release' && typeof value === 'string') {
      const hold = holds.get(value);
      holds.delete(value);
      if (hold) this.close(hold, time);
    } else if (kind === 'begin') {
      this.beginAttempt(core, time, value);
    } else if ((kind === 'end' || kind === 'restart') && delegated) {
      lane.delegated = undefined;
      this.close(delegated, time);
    } else if (kind === 'path') {
      const paths = (delegated ?? entry)?.paths;
      if (paths && !paths.includes(value)) paths.push(value);
    } else if (kind === 'leave') {
      lane.entry = newEntry(core, time);
      if (entry?.name) this.close(entry, time);
    }
  }

  /** Writes the spans that are still open, such as the waits of a deadlock, and records nothing more. */
  stop(): void {
    if (this.stopped) return;
    this.stopped = true;
    for (const { activity, entry, delegated, holds } of this.lanes.filter(Boolean)) {
      if (activity) this.cutShort(activity);
      if (entry?.name) this.cutShort(entry);
      if (delegated) this.cutShort(delegated);
      for (const hold of holds.values()) this.cutShort(hold);
    }
  }

  private beginAttempt(core: number, start: number, { core: owner, thread, reason }: NoteValues['begin']): void {
    const { entry } = this.laneOf(owner);
    if (!entry) return;
    entry.name = this.syscalls[reason - 1]?.name ?? Interrupt[splitVector(reason)[0]];
    entry.thread = thread === 0 ? undefined : this.memory.nameOf(thread);
    if (owner === core) return;
    // The two events share one list of paths.
    this.laneOf(core).delegated = { ...entry, core, start, ranOn: undefined, forCore: owner };
    entry.ranOn = core;
  }

  private cutShort(span: TraceEvent): void {
    if (span.start < this.latest) this.pass({ ...span, end: this.latest });
  }

  private conflictOf(core: number, began: number, { address, otherCore }: AbortRecord): Partial<AbortEvent> {
    if (address === undefined || this.stopped) return {};
    const { tracker, memory } = this;
    const line = { line: lineOf(memory, address), objects: tracker.objectsNear(address) };
    if (otherCore === undefined) return line;
    const words = tracker.wordsNear(address);
    const own = words.filter(({ cores }) => (cores.get(core)?.latest ?? -1) >= began);
    return {
      ...line,
      otherCore,
      otherField: memory.describe(address),
      ownFields: own.map((word) => memory.describe(word.address)),
      falseSharing: sharingBetween(words, core, otherCore) === 'false',
    };
  }

  private laneOf(core: number): Lane {
    this.lanes[core] ??= { holds: new Map() };
    return this.lanes[core];
  }

  private close(span: TraceEvent, end: number): void {
    if (end > span.start) this.emit({ ...span, end });
  }

  private emit(event: TraceEvent): void {
    if (this.stopped) return;
    if (this.outcome.events < this.bounds.maxEvents) {
      this.latest = Math.max(this.latest, event.end);
      return this.pass(event);
    }
    this.outcome.cutAt = this.latest;
    this.stop();
  }

  private pass(event: TraceEvent): void {
    if (event.end < this.bounds.from) return;
    this.outcome.events++;
    this.write(event);
  }
}

function newEntry(core: number, time: number): EntryEvent {
  return { event: 'entry', core, start: time, end: time, name: '', paths: [] };
}
