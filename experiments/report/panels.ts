import * as Plot from '@observablehq/plot';
import { chunk } from 'simple-statistics';
import { ABORT_CAUSES } from '../../htm/status.ts';
import { ACTIVITIES } from '../../machine/timed/counters.ts';
import type { Metrics } from '../row.ts';
import { estimate } from '../statistics.ts';
import { metricScale } from './axes.ts';
import { CHARACTER_WIDTH, draw, type Drawing, type Figure, figure, grid, legendEntry, MUTED } from './drawing.ts';
import { capitalised, number, settingLabel, settingsLabel, share, tick } from './labels.ts';
import { ACTIVITY_COLOURS, look } from './palette.ts';
import { type Series, type Stop, violationAt } from './series.ts';

const WIDTH = 920;
const COLUMNS = 4;
const MAX_PANELS = 24;
const MARGINS = { marginLeft: 50, marginRight: 10, marginTop: 44, marginBottom: 40 };
const PERCENTILES = ['p50', 'p90', 'p99', 'max'] as const;

/** One coloured part of every panel. */
interface Part {
  readonly label: string;
  readonly colour: string;
  value(metrics: Metrics): number | undefined;
}

interface Panels {
  readonly title: string;
  readonly unit: string;
  readonly parts: readonly Part[];
  /** Shares are stacked as bars. Times are lines on a logarithmic axis. */
  readonly kind: 'shares' | 'times';
}

interface Datum {
  readonly x: string;
  readonly y: number;
  readonly colour: string;
  readonly title: string;
}

const total = (values: Record<string, number>): number => Object.values(values).reduce((a, b) => a + b, 0);
const placeOf = ({ x }: Stop): string => String(x);

function dataOf({ parts, kind }: Panels, { label, xKey, stops }: Series): Datum[][] {
  return parts.map((part) =>
    stops.map((stop) => {
      const seeds = violationAt(stop) ? [] : stop.seeds;
      const y = estimate(seeds.flatMap(({ metrics }) => part.value(metrics) ?? []))?.mean ?? NaN;
      const value = kind === 'shares' ? share(y) : `${number(y)} cycles`;
      const title = `${label}, ${settingsLabel({ [xKey]: stop.x }, [xKey])}\n${part.label}: ${value}`;
      return { x: placeOf(stop), y, colour: part.colour, title };
    }),
  );
}

function panel({ label, xKey, stops }: Series, marks: Plot.Markish, y: Plot.ScaleOptions, width: number): Drawing {
  const domain = stops.map(placeOf);
  const names = new Map(stops.map(({ x }) => [String(x), typeof x === 'number' ? tick(x) : String(x)]));
  const inner = width - MARGINS.marginLeft - MARGINS.marginRight;
  const longest = Math.max(...[...names.values()].map((name) => name.length));
  const every = Math.ceil((domain.length * (longest + 0.8) * CHARACTER_WIDTH) / inner);
  const ticks = domain.filter((_, index) => (domain.length - 1 - index) % every === 0);
  const heading = { frameAnchor: 'top-left', lineAnchor: 'bottom', dy: -10, fontWeight: 'bold' } as const;
  return draw({
    ...MARGINS,
    width,
    height: 210,
    x: {
      type: 'band',
      domain,
      ticks,
      tickFormat: (x: string) => names.get(x),
      label: settingLabel(xKey).replace(/^(.{16,}) \(.*/, xKey),
    },
    y: { ...y, label: null },
    color: { type: 'identity' },
    marks: [
      Plot.text([label], { ...heading, lineWidth: inner / 15 }),
      marks,
      Plot.text(stops.filter(violationAt), {
        x: placeOf,
        frameAnchor: 'bottom',
        dy: -4,
        text: () => '✕',
        fill: MUTED,
        title: (stop: Stop) => `Invalid: ${violationAt(stop)}`,
      }),
    ],
  });
}

/** Small charts side by side, one for each series, on one y axis. */
function smallMultiples(panels: Panels, all: readonly Series[]): Figure {
  const series = all.slice(0, MAX_PANELS);
  const data = series.map((each) => dataOf(panels, each));
  const stacked = panels.kind === 'shares';
  const stackHeights = (parts: Datum[][]): number[] =>
    parts[0].map((_, index) =>
      Math.min(
        1,
        parts.reduce((sum, part) => sum + part[index].y, 0),
      ),
    );
  const y = stacked
    ? metricScale(data.flatMap(stackHeights), false, share)
    : metricScale(
        data.flat(2).map((datum) => datum.y),
        true,
      );
  const marksOf = (parts: Datum[][]): Plot.Markish => {
    const at = { x: 'x', y: 'y' };
    const solid = { ...at, fill: 'colour', title: 'title' };
    if (stacked)
      return Plot.barY(
        parts.flat().filter((datum) => datum.y > 0),
        solid,
      );
    return parts.map((part, index) => [
      Plot.line(part, { ...at, stroke: 'colour' }),
      Plot.dot(part, { ...solid, symbol: look(index).shape }),
    ]);
  };
  const columns = Math.ceil(series.length / Math.ceil(series.length / COLUMNS));
  const width = Math.floor(WIDTH / Math.max(2, columns));
  const drawings = series.map((each, index) => panel(each, marksOf(data[index]), { ...y, clamp: true }, width));
  const legend = panels.parts.map(({ label, colour }, index) =>
    legendEntry({ label, colour, ...(!stacked && { shape: look(index).shape, dash: 'none' }) }),
  );
  const invalid = series.some(({ stops }) => stops.some(violationAt)) ? '. ✕ marks an invalid run' : '';
  const notes = all.length > series.length ? [`These are the first ${series.length} of ${all.length} series.`] : [];
  return figure(panels.title, panels.unit + invalid, grid([legend, ...chunk(drawings, columns)]), notes);
}

export function cyclesFigure(series: readonly Series[]): Figure {
  const parts = ACTIVITIES.map((activity) => ({
    label: { waiting: 'waiting for a lock', aborted: 'aborted work' }[activity as string] ?? activity,
    colour: ACTIVITY_COLOURS[activity],
    value: ({ cycles }: Metrics) => cycles[activity] / total(cycles),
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
  const title = histogram === 'operation' ? "Time between one core's operations" : `${capitalised(histogram)} time`;
  return smallMultiples({ title, unit: 'Cycles, on a logarithmic axis', parts, kind: 'times' }, series);
}
