import isEqual from 'fast-deep-equal';
import type { Request } from '../../kernel/interface/abi.ts';
import type { KernelState } from '../../kernel/spec/state.ts';
import { causeOf } from '../../kernel/spec/step.ts';
import type { Note } from '../../machine/notes.ts';
import type { Entry, Finished } from './reference-kernel.ts';
import type { Interval } from './serialisability.ts';

/** A moment at which no core was in an entry, and the kernel was found to be right. */
export interface Checkpoint {
  readonly id: number;
  readonly state: KernelState;
  readonly words?: Uint32Array;
}

/** What has happened since the last checkpoint. */
export interface History {
  readonly checkpoint: Checkpoint;
  /** Threads whose syscall had finished by then, and which had yet to pick up the result. */
  readonly owed: readonly number[];
  /** The syscall that each thread is making. */
  readonly requests: Readonly<Record<number, Request>>;
  /** Entries as they began, and the numbers of cores as theirs ended. */
  readonly events: readonly (Entry | number)[];
  readonly returned: readonly Finished[];
}

/** What an entry has got from outside the kernel's state. */
const INPUTS = ['now', 'random', 'read', 'preemption'] as const;
const HISTORY_NOTES = ['request', 'begin', 'restart', 'end', 'result', ...INPUTS] as const;

type InputNote = Extract<Note, { kind: (typeof INPUTS)[number] }>;
type HistoryNote = Extract<Note, { kind: (typeof HISTORY_NOTES)[number] }>;

export const isHistoryNote = (note: Note): note is HistoryNote =>
  (HISTORY_NOTES as readonly string[]).includes(note.kind);

/** A loop that polls the clock must come back to the same history, so only this many equal results in a row are kept. */
const MOST_REPEATS = 8;

export function extendHistory(history: History, core: number, note: HistoryNote): History {
  const { kind, value } = note;
  const { requests, events, returned } = history;
  switch (kind) {
    case 'request': {
      const { thread, request } = value;
      return { ...history, requests: { ...requests, [thread]: request } };
    }
    case 'begin': {
      const cause = causeOf(value.reason) ?? requests[value.thread];
      return { ...history, events: [...events, { ...value, ranOn: core, cause }] };
    }
    case 'restart':
      return { ...history, events: events.toSpliced(latestOn(core, events), 1) };
    case 'now':
    case 'random':
    case 'read':
    case 'preemption': {
      const index = latestOn(core, events);
      if (index < 0 || events.includes(core, index)) return history;
      return { ...history, events: events.with(index, withInput(events[index] as Entry, note)) };
    }
    case 'end':
      return { ...history, events: [...events, core] };
    case 'result':
      return { ...history, returned: [...returned, value] };
  }
}

function withInput(entry: Entry, { kind, value }: InputNote): Entry {
  if (kind === 'preemption')
    return value ? { ...entry, wasPreempted: true } : { ...entry, pointsPassed: (entry.pointsPassed ?? 0) + 1 };
  const key = kind === 'read' ? 'reads' : kind;
  const results = [...(entry[key] ?? []), value];
  const isRepeated =
    results.length > MOST_REPEATS && results.slice(-MOST_REPEATS - 1).every((each) => isEqual(each, value));
  return isRepeated ? entry : { ...entry, [key]: results };
}

const latestOn = (core: number, events: History['events']): number =>
  events.findLastIndex((event) => typeof event === 'object' && event.ranOn === core);

/** The entries that have ended, in that order. */
export function intervalsOf({ events }: History): Interval[] {
  return events.flatMap((event, ended) => {
    if (typeof event === 'object') return [];
    const began = latestOn(event, events.slice(0, ended));
    return [{ entry: events[began] as Entry, began, ended }];
  });
}

export const isQuiet = ({ events }: History): boolean =>
  events.length === 2 * events.filter((event) => typeof event === 'number').length;
