import * as Plot from '@observablehq/plot';
import type { Chart, Reference } from '../experiments/experiment.ts';
import type { Row } from '../experiments/row.ts';
import { DEFAULT_METRIC, matches, settingsOf } from '../experiments/select.ts';
import { plural } from '../support/printing.ts';
import { axisLabel, isNumeric, metricScale, settingScale } from './axes.ts';
import { curveOf } from './curves.ts';
import { CHARACTER_WIDTH, draw, type Drawing, type Figure, figure, flow, grid, legendEntry } from './drawing.ts';
import { metricLabel, number, settingLabel, settingsLabel, share, tick, withMargin } from './labels.ts';
import { FITTED_MARK, high, referenceLayer, seriesLayer, type Tooltip } from './layers.ts';
import type { Look, StyleAssigner } from './palette.ts';
import { type Series, seriesOf, varyingKeys } from './series.ts';
import { type Size, sizedFigure } from './sized-figure.ts';

const WIDTH = { withLegend: 950, least: 600, most: 760 };
const SIZE = { height: 400, marginLeft: 66, marginRight: 24, marginTop: 10, marginBottom: 46 };
const LEAST_PLOT = { width: 240, height: 160 };
const ASPECT_RATIO = 4 / 3;
/** These metrics cannot exceed 1, so their axis stops there even if an interval reaches further. */
const AT_MOST_ONE = ['abortRate', 'fairness', 'valid'];
const SOURCE_OF = { published: 'Hollow marks are published measurements', model: 'Dashed lines are a model' };
const FITTED_NOTE = `${FITTED_MARK} The model was fitted to this point, so agreement there is no test of it`;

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
  const shown = fixed.filter((key) => !varying.includes(key));
  const what = settingsLabel(all[0], shown);
  const subtitle = what ? `Simulated: ${what}` : 'Simulated';
  return seeds > 1 ? `${subtitle}. Means of ${plural(seeds, 'seed')}, with 95% intervals` : subtitle;
}

function notesOn(references: readonly Reference[]): string[] {
  const sources = references.map(({ kind, source }) => `${SOURCE_OF[kind]}: ${source}`);
  const anyFitted = references.some(({ kind, fitted }) => kind === 'published' && fitted?.length);
  return [...new Set(sources), ...(anyFitted ? [FITTED_NOTE] : [])];
}

function sizeOf({ width, height }: Chart): Size | undefined {
  if (width !== undefined) return { width, height: height ?? Math.round(width / ASPECT_RATIO) };
  return height === undefined ? undefined : { width: Math.round(height * ASPECT_RATIO), height };
}

/** A label is centred on its axis, so the plot needs its length and the margins. Few labels have many wide letters. */
function roomFor(xLabel: string, yLabel: string): Size {
  const lengthOf = (text: string): number => 0.9 * CHARACTER_WIDTH * text.length;
  return {
    width: Math.max(LEAST_PLOT.width, lengthOf(xLabel) + SIZE.marginLeft - SIZE.marginRight),
    height: Math.max(LEAST_PLOT.height, lengthOf(yLabel) + SIZE.marginBottom - SIZE.marginTop),
  };
}

/** Draws one of an experiment's charts. Undefined if no row belongs in it. To `fit` a width, its legend goes underneath. */
export function scalingChart(
  chart: Chart,
  rows: readonly Row[],
  styles: StyleAssigner,
  fit?: number,
): Figure | undefined {
  const all = seriesOf(chart, rows);
  if (all.length === 0) return undefined;
  const looks = styles.assign(all.map((each) => [each.stops.at(-1)?.seeds[0], each.label]));
  const lines = all.map((series, index) => ({ series, look: looks[index] }));
  return chartOfSeries(chart, lines, fit);
}

/** Draws a chart of at least one line. */
export function chartOfSeries(chart: Chart, lines: readonly { series: Series; look: Look }[], fit?: number): Figure {
  const series = lines.map((line) => line.series);
  const looks = lines.map(({ look }) => look);
  const { xKey } = series[0];
  const { references = [], log } = chart;
  const isShare = chart.y === 'abortRate' && !chart.relative;
  const label = yLabel(chart, series);
  const tooltip: Tooltip = (name, point) =>
    `${name}, ${settingsLabel({ [xKey]: point.x }, [xKey])}\n` +
    (point.violation ? `Invalid: ${point.violation}` : `${label}: ${withMargin(point, isShare ? share : number)}`);

  const xs = series.flatMap(({ stops }) => stops.map(({ x }) => x));
  const offset = (index: number): number | undefined =>
    isNumeric(xs) ? undefined : 14 * (index - (series.length - 1) / 2);
  const lookOf = ({ series: selector }: Reference): Look | undefined =>
    selector && looks[series.findIndex(({ stops }) => stops.some(({ seeds }) => matches(seeds[0], selector)))];
  const layers = [
    ...series.map((each, index) => seriesLayer(each.label, curveOf(chart, each), looks[index], tooltip, offset(index))),
    ...references.map((reference) => referenceLayer(reference, lookOf(reference), tooltip)),
  ];

  const logX = log === 'x' || log === 'both';
  const logY = log === 'y' || log === 'both';
  const points = layers.flatMap((layer) => layer.points);
  const ceiling = !chart.relative && AT_MOST_ONE.includes(chart.y ?? '') ? 1 : Infinity;
  const heights = points.flatMap((point) => [point.mean, Math.min(ceiling, high(point))]);
  const places = points.map((point) => point.x);
  const xAxis = axisLabel(chart.xLabel ?? settingLabel(xKey), logX && chart.xLabel === undefined);
  const yAxis = axisLabel(chart.yLabel ?? label, logY && chart.yLabel === undefined);
  const plot = (size: Size): Drawing =>
    draw({
      ...SIZE,
      ...size,
      x: { ...settingScale(places, logX, size.width - SIZE.marginLeft), ...xAxis },
      y: { ...metricScale(heights, logY, isShare ? share : tick), ...yAxis, clamp: true },
      // References go underneath, so that they never hide a simulated point.
      marks: [Plot.frame({ anchor: 'bottom' }), layers.toReversed().map(({ marks }) => marks)],
    });

  const { title, showTitle: isTitled = true } = chart;
  const subtitle = subtitleOf(chart, series);
  const notes = notesOn(references);
  const entries = layers.map(({ entry }) => legendEntry(entry));
  const size = sizeOf(chart);
  if (size) {
    const least = roomFor(xAxis.label ?? '', yAxis.label ?? '');
    return sizedFigure({ title, subtitle, isTitled, legend: entries, notes, least, plot }, size);
  }
  const legend = fit ? flow(entries, fit) : grid(entries.map((entry) => [entry]));
  const width = fit ?? Math.max(WIDTH.least, Math.min(WIDTH.most, WIDTH.withLegend - legend.width));
  const drawn = plot({ width, height: Math.min(SIZE.height, Math.round(0.85 * width)) });
  return figure(title, subtitle, grid(fit ? [[drawn], [legend]] : [[drawn, legend]]), notes, isTitled);
}
