import isEqual from 'fast-deep-equal';
import type { EntryNote } from '../../kernel/entry.ts';
import type { Request } from '../../kernel/interface/abi.ts';
import type { RequestNote, ResultNote } from '../../kernel/interface/user.ts';
import type { KernelState } from '../../kernel/spec/state.ts';
import { causeOf } from '../../kernel/spec/step.ts';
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

export const HISTORY_NOTES = new Set([
  'request',
  'begin',
  'restart',
  'end',
  'result',
  'now',
  'random',
  'read',
  'preemption',
]);

/** A loop that polls the clock must come back to the same history, so only this many equal results in a row are kept. */
const MOST_REPEATS = 8;

export function extendHistory(history: History, core: number, kind: string, value: unknown): History {
  const { requests, events, returned } = history;
  switch (kind) {
    case 'request': {
      const { thread, request } = value as RequestNote;
      return { ...history, requests: { ...requests, [thread]: request } };
    }
    case 'begin': {
      const { thread, reason } = value as EntryNote;
      return { ...history, events: [...events, { core, thread, reason, cause: causeOf(reason) ?? requests[thread] }] };
    }
    case 'restart':
      return { ...history, events: events.toSpliced(latestOn(core, events), 1) };
    case 'now':
    case 'random':
    case 'read':
    case 'preemption': {
      const index = latestOn(core, events);
      if (index < 0 || events.includes(core, index)) return history;
      return { ...history, events: events.with(index, withInput(events[index] as Entry, kind, value)) };
    }
    case 'end':
      return { ...history, events: [...events, core] };
    default:
      return { ...history, returned: [...returned, value as ResultNote] };
  }
}

function withInput(entry: Entry, kind: 'now' | 'random' | 'read' | 'preemption', value: unknown): Entry {
  if (kind === 'preemption')
    return value ? { ...entry, wasPreempted: true } : { ...entry, pointsPassed: (entry.pointsPassed ?? 0) + 1 };
  const key = kind === 'read' ? 'reads' : kind;
  const results = [...(entry[key] ?? []), value];
  const isRepeated =
    results.length > MOST_REPEATS && results.slice(-MOST_REPEATS - 1).every((each) => isEqual(each, value));
  return isRepeated ? entry : { ...entry, [key]: results };
}

const latestOn = (core: number, events: History['events']): number =>
  events.findLastIndex((event) => typeof event === 'object' && event.core === core);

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
