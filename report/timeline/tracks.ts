import type { TraceEvent } from '../../experiments/trace/events.ts';

/** The rows of a core's lane, from the top. Spans in one row nest or follow each other. */
export const TRACKS = ['kernel entries', 'activity', 'transactions', 'locks held'] as const;

const TRACK_OF: Record<TraceEvent['event'], (typeof TRACKS)[number]> = {
  entry: 'kernel entries',
  activity: 'activity',
  ipi: 'activity',
  commit: 'transactions',
  abort: 'transactions',
  hold: 'locks held',
};

export const trackOf = ({ event }: TraceEvent): number => TRACKS.indexOf(TRACK_OF[event]);
