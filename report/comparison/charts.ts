import type { Chart, ChartStyle } from '../../experiments/experiment.ts';
import type { Results } from '../../experiments/results.ts';
import { settingsOf } from '../../experiments/select.ts';
import type { Figure } from '../drawing.ts';
import { metricLabel, settingsLabel } from '../labels.ts';
import { faded, StyleAssigner } from '../palette.ts';
import { chartOfSeries } from '../scaling-chart.ts';
import { chartsOf, type Series, seriesOfEach } from '../series.ts';

export interface ChartRequest {
  /** The settings in which partners differ. */
  readonly pairedAcross: readonly string[];
  /** To draw besides the experiments' own charts. */
  readonly metrics?: readonly string[];
  readonly style?: ChartStyle;
}

/** A's charts, those that only B has, and one like the first for each further metric. */
function chartsOfBoth(sides: readonly Results[], metrics: readonly string[]): Chart[] {
  const [ofA, ofB] = sides.map(({ experiment, rows }) => chartsOf(experiment, rows));
  const own = [...ofA, ...ofB.filter(({ title }) => !ofA.some((chart) => chart.title === title))];
  const { x, series } = own[0];
  return [...own, ...metrics.map((y) => ({ title: metricLabel(y), x, y, series }))];
}

/** Labels a line with its side, and with that side's value of each setting that was changed. */
function named(side: string, series: Series, pairedAcross: readonly string[]): Series {
  const keys = pairedAcross.filter((key) => key !== series.xKey);
  const changed = settingsLabel(settingsOf(series.stops[0].seeds[0]), keys);
  return { ...series, label: `${side}: ${series.label}${changed && `, ${changed}`}` };
}

function chartOfBoth(
  chart: Chart,
  sides: readonly Results[],
  pairedAcross: readonly string[],
  styles: StyleAssigner,
): Figure | undefined {
  // To select by a setting that was changed would leave one side out.
  const where = Object.fromEntries(Object.entries(chart.where ?? {}).filter(([key]) => !pairedAcross.includes(key)));
  const rows = sides.map((side) => side.rows);
  const [ofA, ofB] = seriesOfEach({ ...chart, where }, rows, pairedAcross);
  const labels = [...new Set([...ofA, ...ofB].map(({ label }) => label))];
  if (labels.length === 0) return undefined;
  const looks = styles.assign(labels.map((label) => [label]));
  const lines = labels.flatMap((label, index) => {
    const partners = [
      { side: 'A', all: ofA, look: faded(looks[index]) },
      { side: 'B', all: ofB, look: looks[index] },
    ];
    return partners.flatMap(({ side, all, look }) => {
      const series = all.find((each) => each.label === label);
      return series ? [{ series: named(side, series, pairedAcross), look }] : [];
    });
  });
  // Published points belong to one machine and its settings, and so to neither side in particular.
  return chartOfSeries({ ...chart, references: [] }, lines);
}

/** Charts with the curves of both results. Partners share a colour, in which A's is pale and dashed. */
export function comparisonCharts(
  sides: readonly Results[],
  { pairedAcross, metrics = [], style }: ChartRequest,
): Figure[] {
  const styles = new StyleAssigner();
  return chartsOfBoth(sides, metrics).flatMap(
    (chart) => chartOfBoth({ ...chart, ...style }, sides, pairedAcross, styles) ?? [],
  );
}
