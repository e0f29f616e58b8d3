import type { TraceEvent } from '../../experiments/trace/events.ts';

/** The rows of a core's lane, from the top. Spans in one row nest or follow each other. */
export const TRACKS = ['kernel entries', 'activity', 'transactions', 'locks held', 'entries of other cores'] as const;

const TRACK_OF: Record<TraceEvent['event'], (typeof TRACKS)[number]> = {
  entry: 'kernel entries',
  activity: 'activity',
  ipi: 'activity',
  commit: 'transactions',
  abort: 'transactions',
  hold: 'locks held',
};

export function trackOf(span: TraceEvent): number {
  const isDelegated = span.event === 'entry' && span.forCore !== undefined;
  return TRACKS.indexOf(isDelegated ? 'entries of other cores' : TRACK_OF[span.event]);
}
