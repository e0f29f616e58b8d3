import { sumSimple } from 'simple-statistics';
import type { Metrics } from '../experiments/row.ts';
import { ABORT_CAUSES } from '../htm/status.ts';
import { ACTIVITIES, type ActivityName } from '../machine/timed/counters.ts';
import type { Figure } from './drawing.ts';
import { capitalised } from './labels.ts';
import { ACTIVITY_COLOURS, look } from './palette.ts';
import { smallMultiples } from './panels.ts';
import type { Series } from './series.ts';

const PERCENTILES = ['p50', 'p90', 'p99', 'max'] as const;
const HISTOGRAMS = new Map([
  ['operation', "Time between one core's operations"],
  ['wait', 'Wait for the lock'],
  ['critical', 'Time in the critical section'],
]);

const ACTIVITY_LABELS: Partial<Record<ActivityName, string>> = {
  waiting: 'waiting for a lock',
  aborted: 'aborted work',
};

export function cyclesFigure(series: readonly Series[]): Figure {
  const parts = ACTIVITIES.map((activity) => ({
    label: ACTIVITY_LABELS[activity] ?? activity,
    colour: ACTIVITY_COLOURS[activity],
    value: ({ cycles }: Metrics) => cycles[activity] / sumSimple(Object.values(cycles)),
  }));
  return smallMultiples(
    { title: 'Cycles by activity', unit: "Share of all cores' cycles", parts, kind: 'shares' },
    series,
  );
}

export function abortsFigure(series: readonly Series[]): Figure {
  const parts = ABORT_CAUSES.map((cause, index) => ({
    label: cause,
    colour: look(index).colour,
    value: ({ aborts, transactions }: Metrics) => aborts[cause] / (transactions || 1),
  }));
  return smallMultiples(
    { title: 'Aborted transactions', unit: 'Share of all transactions', parts, kind: 'shares' },
    series,
  );
}

export function latencyFigure(series: readonly Series[], histogram: string): Figure {
  const parts = PERCENTILES.map((percentile, index) => ({
    label: percentile,
    colour: look(index).colour,
    value: ({ latency }: Metrics) => latency[histogram]?.[percentile],
  }));
  const title = HISTOGRAMS.get(histogram) ?? `${capitalised(histogram)} time`;
  return smallMultiples({ title, unit: 'Cycles, on a logarithmic axis', parts, kind: 'times' }, series);
}
