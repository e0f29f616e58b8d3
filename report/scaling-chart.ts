import * as Plot from '@observablehq/plot';
import type { Chart, Reference } from '../experiments/experiment.ts';
import type { Row } from '../experiments/row.ts';
import { DEFAULT_METRIC, matches, settingsOf } from '../experiments/select.ts';
import { plural } from '../support/printing.ts';
import { axisLabel, isNumeric, metricScale, settingScale } from './axes.ts';
import { curveOf } from './curves.ts';
import { draw, type Figure, figure, grid, legendEntry } from './drawing.ts';
import { metricLabel, number, settingLabel, settingsLabel, share, tick, withMargin } from './labels.ts';
import { high, referenceLayer, seriesLayer, type Tooltip } from './layers.ts';
import type { Look, StyleAssigner } from './palette.ts';
import { type Series, seriesOf, varyingKeys } from './series.ts';

const WIDTH = { withLegend: 950, least: 600, most: 760 };
const SIZE = { height: 400, marginLeft: 66, marginRight: 24, marginTop: 10, marginBottom: 46 };
/** These metrics cannot exceed 1, so their axis stops there even if an interval reaches further. */
const AT_MOST_ONE = ['abortRate', 'fairness', 'valid'];
const SOURCE_OF = { published: 'Hollow marks are published measurements', model: 'Dashed lines are a model' };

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

/** Draws one of an experiment's charts. Undefined if no row belongs in it. To `fit` a width, its legend goes underneath. */
export function scalingChart(
  chart: Chart,
  rows: readonly Row[],
  styles: StyleAssigner,
  fit?: number,
): Figure | undefined {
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
  const looks = styles.assign(series.map((each) => [each.stops.at(-1)?.seeds[0], each.label]));
  const offset = (index: number): number | undefined =>
    isNumeric(xs) ? undefined : 14 * (index - (series.length - 1) / 2);
  const lookOf = ({ series: selector }: Reference): Look | undefined =>
    selector && looks[series.findIndex(({ stops }) => stops.some(({ seeds }) => matches(seeds[0], selector)))];
  const layers = [
    ...series.map((each, index) => seriesLayer(each.label, curveOf(chart, each), looks[index], tooltip, offset(index))),
    ...references.map((reference) => referenceLayer(reference, lookOf(reference), tooltip)),
  ];

  const entries = layers.map(({ entry }) => legendEntry(entry));
  const fitsOneRow = fit !== undefined && grid([entries]).width <= fit;
  const legend = grid(fitsOneRow ? [entries] : entries.map((entry) => [entry]));
  const width = fit ?? Math.max(WIDTH.least, Math.min(WIDTH.most, WIDTH.withLegend - legend.width));
  const logX = log === 'x' || log === 'both';
  const logY = log === 'y' || log === 'both';
  const points = layers.flatMap((layer) => layer.points);
  const ceiling = !chart.relative && AT_MOST_ONE.includes(chart.y ?? '') ? 1 : Infinity;
  const heights = points.flatMap((point) => [point.mean, Math.min(ceiling, high(point))]);
  const x = settingScale(
    points.map((point) => point.x),
    logX,
    width - SIZE.marginLeft,
  );
  const y = metricScale(heights, logY, isShare ? share : tick);
  const plot = draw({
    ...SIZE,
    width,
    height: Math.min(SIZE.height, Math.round(0.85 * width)),
    x: { ...x, ...axisLabel(settingLabel(xKey), logX) },
    y: { ...y, ...axisLabel(label, logY), clamp: true },
    // References go underneath, so that they never hide a simulated point.
    marks: [Plot.frame({ anchor: 'bottom' }), layers.toReversed().map(({ marks }) => marks)],
  });
  const sources = references.map(({ kind, source }) => `${SOURCE_OF[kind]}: ${source}`);
  const body = grid(fit ? [[plot], [legend]] : [[plot, legend]]);
  return figure(chart.title, subtitleOf(chart, series), body, [...new Set(sources)]);
}
