import * as Plot from '@observablehq/plot';
import { chunk } from 'simple-statistics';
import type { Metrics } from '../experiments/row.ts';
import { estimate } from '../experiments/statistics.ts';
import { metricScale } from './axes.ts';
import { CHARACTER_WIDTH, draw, type Drawing, type Figure, figure, grid, legendEntry, MUTED } from './drawing.ts';
import { exactTick, number, settingLabel, settingsLabel, share } from './labels.ts';
import { look } from './palette.ts';
import { type Series, type Stop, violationAt } from './series.ts';

const WIDTH = 950;
const COLUMNS = 4;
const MAX_PANELS = 24;
const MARGINS = { marginLeft: 50, marginRight: 10, marginBottom: 40 };
const PLOT_HEIGHT = 170;
const HEADING_LINE = 15;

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

/** A label's settings, as many to a line as fit. */
function headingOf(label: string, width: number): string[] {
  const lines: string[] = [];
  for (const setting of label.split(', ')) {
    const joined = `${lines.at(-1)}, ${setting}`;
    if (lines.length > 0 && joined.length * CHARACTER_WIDTH < width - MARGINS.marginLeft)
      lines[lines.length - 1] = joined;
    else lines.push(setting);
  }
  return lines;
}

/** Every value has a band of the same width, with as many of them named as there is room for. */
function bands({ xKey, stops }: Series, width: number): Plot.ScaleOptions {
  const names = new Map(stops.map(({ x }) => [String(x), typeof x === 'number' ? exactTick(x) : String(x)]));
  const domain = [...names.keys()];
  const longest = Math.max(...[...names.values()].map((name) => name.length));
  const every = Math.ceil((domain.length * (longest + 0.8) * CHARACTER_WIDTH) / (width - MARGINS.marginLeft));
  const ticks = domain.filter((_, index) => (domain.length - 1 - index) % every === 0);
  const label = settingLabel(xKey).length * CHARACTER_WIDTH < width ? settingLabel(xKey) : xKey;
  return { type: 'band', domain, ticks, tickFormat: (x: string) => names.get(x), label };
}

function panel(series: Series, marks: Plot.Markish, y: Plot.ScaleOptions, width: number, marginTop: number): Drawing {
  const heading = {
    frameAnchor: 'top-left',
    lineAnchor: 'bottom',
    dy: -10,
    fontWeight: 'bold',
    lineHeight: 1.15,
  } as const;
  const cross = { x: placeOf, frameAnchor: 'bottom', dy: -4, text: () => '✕', fill: MUTED } as const;
  return draw({
    ...MARGINS,
    marginTop,
    width,
    height: marginTop + PLOT_HEIGHT,
    x: bands(series, width),
    y: { ...y, label: null, clamp: true },
    color: { type: 'identity' },
    marks: [
      Plot.text([headingOf(series.label, width).join('\n')], heading),
      marks,
      Plot.text(series.stops.filter(violationAt), { ...cross, title: (stop: Stop) => `Invalid: ${violationAt(stop)}` }),
    ],
  });
}

/** Where the first setting comes round every three to five series, each of its values gets a column. */
function columnsFor(series: readonly Series[]): number {
  const kinds = new Set(series.map(({ label }) => label.split(', ')[0])).size;
  if (kinds >= COLUMNS - 1 && kinds <= COLUMNS + 1 && series.length % kinds === 0) return kinds;
  return Math.ceil(series.length / Math.ceil(series.length / COLUMNS));
}

/** The height of each bar, when the parts' shares are stacked. Rounding must not take it past 1. */
function stackHeights(parts: Datum[][]): number[] {
  return parts[0].map((_, index) => {
    const height = parts.reduce((sum, part) => sum + part[index].y, 0);
    return Math.min(1, height);
  });
}

/** Small charts side by side, one for each series, on one y axis. */
export function smallMultiples(panels: Panels, all: readonly Series[]): Figure {
  const series = all.slice(0, MAX_PANELS);
  const data = series.map((each) => dataOf(panels, each));
  const stacked = panels.kind === 'shares';
  const values = data.flat(2).map((datum) => datum.y);
  const y = stacked ? metricScale(data.flatMap(stackHeights), false, share) : metricScale(values, true);
  const marksOf = (parts: Datum[][]): Plot.Markish => {
    const at = { x: 'x', y: 'y' };
    const solid = { ...at, fill: 'colour', title: 'title' };
    if (stacked) {
      const visible = parts.flat().filter((datum) => datum.y > 0);
      return Plot.barY(visible, solid);
    }
    return parts.map((part, index) => [
      Plot.line(part, { ...at, stroke: 'colour' }),
      Plot.dot(part, { ...solid, symbol: look(index).shape }),
    ]);
  };
  const columns = columnsFor(series);
  const width = Math.floor(WIDTH / Math.max(2, columns));
  const marginTop = HEADING_LINE * Math.max(...series.map(({ label }) => headingOf(label, width).length + 1.5));
  const drawings = series.map((each, index) => panel(each, marksOf(data[index]), y, width, marginTop));
  const legend = panels.parts.map(({ label, colour }, index) =>
    legendEntry({ label, colour, ...(!stacked && { shape: look(index).shape, dash: 'none' }) }),
  );
  const invalid = series.some(({ stops }) => stops.some(violationAt)) ? '. ✕ marks an invalid run' : '';
  const notes = all.length > series.length ? [`These are the first ${series.length} of ${all.length} series.`] : [];
  return figure(panels.title, panels.unit + invalid, grid([legend, ...chunk(drawings, columns)]), notes);
}
