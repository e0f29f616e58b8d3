import type { IpiEvent, TraceEvent } from '../../experiments/trace/events.ts';
import { ACTIVITY_COLOURS, COLOURS } from '../palette.ts';

export interface Paint {
  readonly label: string;
  readonly fill: string;
  /** For text on top of the fill. */
  readonly ink: string;
}

const DARK = '#1f2328';
const LIGHT = '#ffffff';

export const EVENT_COLOURS = {
  entry: { label: 'syscall or interrupt', fill: '#4a5360', ink: LIGHT },
  user: { label: 'user', fill: ACTIVITY_COLOURS.user, ink: DARK },
  kernel: { label: 'kernel', fill: ACTIVITY_COLOURS.kernel, ink: LIGHT },
  waiting: { label: 'waiting for a lock', fill: ACTIVITY_COLOURS.waiting, ink: DARK },
  idle: { label: 'idle', fill: ACTIVITY_COLOURS.idle, ink: DARK },
  commit: { label: 'committed', fill: '#7fd6b8', ink: DARK },
  aborted: { label: 'aborted', fill: ACTIVITY_COLOURS.aborted, ink: LIGHT },
  hold: { label: 'holding a lock', fill: COLOURS.pink, ink: DARK },
} satisfies Record<string, Paint>;

export function colourOf(span: Exclude<TraceEvent, IpiEvent>): Paint {
  if (span.event === 'activity') return EVENT_COLOURS[span.name];
  return EVENT_COLOURS[span.event === 'abort' ? 'aborted' : span.event];
}
