import * as Plot from '@observablehq/plot';
import type { Chart, Reference } from '../experiment.ts';
import type { Row } from '../row.ts';
import { DEFAULT_METRIC, matches, settingsOf } from '../select.ts';
import { isNumeric, metricScale, settingScale } from './axes.ts';
import { curveOf, type CurvePoint } from './curves.ts';
import { draw, type Figure, figure, grid, type LegendEntry, legendEntry, MUTED } from './drawing.ts';
import { metricLabel, number, plural, settingLabel, settingsLabel, share, tick, withMargin } from './labels.ts';
import type { Look, Wardrobe } from './palette.ts';
import { type Series, seriesOf, varyingKeys } from './series.ts';

const SIZE = { width: 700, height: 400, marginLeft: 66, marginRight: 24, marginTop: 10, marginBottom: 46 };
const MODEL_DASH = '7 5';
const SOURCE_OF = { published: 'Hollow marks are published measurements', model: 'Dashed lines are a model' };
const INVALID_MARK = '✕';

/** What one series or one reference adds to a chart. */
interface Layer {
  readonly entry: LegendEntry;
  readonly points: readonly CurvePoint[];
  readonly marks: Plot.Markish[];
}

type Tooltip = (label: string, point: CurvePoint) => string;

const high = ({ mean, margin }: CurvePoint): number => mean + (margin ?? 0);
const low = ({ mean, margin }: CurvePoint): number => mean - (margin ?? 0);

/** `offset` moves a series aside where x is a name and not a number. No line joins names. */
function seriesLayer(label: string, points: CurvePoint[], look: Look, tooltip: Tooltip, offset?: number): Layer {
  const { colour, shape, dash } = look;
  const joined = offset === undefined;
  const place = { x: ({ x }: CurvePoint) => (joined ? x : String(x)), dx: offset };
  const title = (point: CurvePoint): string => tooltip(label, point);
  const invalid = points.filter(({ violation }) => violation !== undefined);
  const marks = [
    joined ? Plot.line(points, { ...place, y: 'mean', stroke: colour, strokeWidth: 2, strokeDasharray: dash }) : null,
    Plot.ruleX(
      points.filter(({ margin }) => margin),
      { ...place, y1: low, y2: high, stroke: colour, strokeWidth: 1.5, strokeOpacity: 0.7 },
    ),
    Plot.dot(points, { ...place, y: 'mean', fill: colour, symbol: shape, r: joined ? 3.8 : 6, title }),
    Plot.text(invalid, { ...place, frameAnchor: 'bottom', dy: -4, text: () => INVALID_MARK, fill: colour, title }),
  ];
  const note = invalid.length > 0 ? ` (${INVALID_MARK} invalid)` : '';
  return { entry: { label: label + note, colour, shape, dash: joined ? dash : undefined }, points, marks };
}

function referenceLayer({ label, kind, ...reference }: Reference, look: Look | undefined, tooltip: Tooltip): Layer {
  const { colour = MUTED, shape = 'circle' } = look ?? {};
  const points = reference.points.map(([x, mean]) => ({ x, mean, margin: null }));
  const at = { x: 'x', y: 'mean', stroke: colour };
  if (kind === 'model') {
    const marks = [Plot.line(points, { ...at, strokeDasharray: MODEL_DASH, title: () => label })];
    return { entry: { label, colour, dash: MODEL_DASH }, points, marks };
  }
  const title = (point: CurvePoint): string => tooltip(label, point);
  const marks = [Plot.dot(points, { ...at, symbol: shape, r: 6.5, title })];
  return { entry: { label, colour, shape, hollow: true }, points, marks };
}

function yLabel({ y = DEFAULT_METRIC, relative }: Chart, [{ xKey, stops }]: Series[]): string {
  if (!relative) return metricLabel(y);
  const base = settingsLabel({ [xKey]: stops[0].x }, [xKey]);
  return y === DEFAULT_METRIC ? `Speed-up over ${base}` : `${metricLabel(y).replace(/ \(.*/, '')}, relative to ${base}`;
}

/** Says what was run, so that a saved chart stands on its own. */
function subtitleOf(chart: Chart, series: readonly Series[]): string {
  const stops = series.flatMap((each) => each.stops);
  const all = stops.map(({ seeds }) => settingsOf(seeds[0]));
  const varying = varyingKeys(all);
  const fixed = [...new Set(['workload', 'machine', 'cores', ...Object.keys(chart.where ?? {})])];
  const seeds = stops.reduce((most, stop) => Math.max(most, stop.seeds.length), 0);
  const what = settingsLabel(
    all[0],
    fixed.filter((key) => !varying.includes(key)),
  );
  return `Simulated${what && `: ${what}`}${seeds > 1 ? `. Means of ${plural(seeds, 'seed')}, with 95% intervals` : ''}`;
}

/** Draws one of an experiment's charts. Undefined if no row belongs in it. */
export function scalingChart(chart: Chart, rows: readonly Row[], wardrobe: Wardrobe): Figure | undefined {
  const series = seriesOf(chart, rows);
  if (series.length === 0) return undefined;
  const { xKey } = series[0];
  const { references = [], log } = chart;
  const isShare = chart.y === 'abortRate' && !chart.relative;
  const label = yLabel(chart, series);
  const tooltip: Tooltip = (name, point) =>
    `${name}, ${settingsLabel({ [xKey]: point.x }, [xKey])}\n` +
    (point.violation ? `Invalid: ${point.violation}` : `${label}: ${withMargin(point, isShare ? share : number)}`);

  const xs = series.flatMap(({ stops }) => stops.map(({ x }) => x));
  const looks = wardrobe.dress(series.map((each) => each.label));
  const offset = (index: number): number | undefined =>
    isNumeric(xs) ? undefined : 14 * (index - (series.length - 1) / 2);
  const lookOf = ({ series: selector }: Reference): Look | undefined =>
    selector && looks[series.findIndex(({ stops }) => stops.some(({ seeds }) => matches(seeds[0], selector)))];
  const layers = [
    ...series.map((each, index) => seriesLayer(each.label, curveOf(chart, each), looks[index], tooltip, offset(index))),
    ...references.map((reference) => referenceLayer(reference, lookOf(reference), tooltip)),
  ];

  const points = layers.flatMap((layer) => layer.points);
  const heights = points.flatMap((point) => [point.mean, high(point)]);
  const x = settingScale(
    points.map((point) => point.x),
    log === 'x' || log === 'both',
    SIZE.width - SIZE.marginLeft,
  );
  const y = metricScale(heights, log === 'y' || log === 'both', isShare ? share : tick);
  const plot = draw({
    ...SIZE,
    x: { ...x, label: settingLabel(xKey), labelAnchor: 'center', labelArrow: 'none' },
    y: { ...y, label, labelAnchor: 'center', labelArrow: 'none', clamp: true },
    // Published points go underneath, so that they never hide a simulated one from the pointer.
    marks: [Plot.frame({ anchor: 'bottom' }), layers.toReversed().map(({ marks }) => marks)],
  });
  const legend = grid(layers.map(({ entry }) => [legendEntry(entry)]));
  const sources = references.map(({ kind, source }) => `${SOURCE_OF[kind]}: ${source}`);
  return figure(chart.title, subtitleOf(chart, series), grid([[plot, legend]]), [...new Set(sources)]);
}
