import type { Row } from '../experiments/row.ts';
import { metricOf } from '../experiments/select.ts';
import type { Figure } from '../report/drawing.ts';
import { number, share } from '../report/labels.ts';
import { type Look, look } from '../report/palette.ts';
import { chartOfSeries } from '../report/scaling-chart.ts';
import { seriesOf } from '../report/series.ts';

// What Run's chart can show, and how it shows the run before.

export interface Plot {
  /** As a lesson's `plot` setting names it. */
  readonly name: string;
  readonly title: string;
  readonly metric: string;
  readonly meaning: string;
  readonly format: (value: number) => string;
}

export interface Curve {
  readonly label: string;
  readonly rows: readonly Row[];
}

/** Appended to a colour, this is its opacity. */
const FADED = '66';
const FADED_DASH = '6 4';

/** The first is the default. */
export function plotsFor(rows: readonly Row[]): Plot[] {
  const hasWaits = rows.some(({ metrics }) => 'wait' in metrics.latency);
  const hasTransactions = rows.some(({ metrics }) => metrics.transactions > 0);
  return [
    {
      name: 'throughput',
      title: 'Throughput',
      metric: 'opsPerSecond',
      meaning: 'The work of all cores together.',
      format: number,
    },
    {
      name: 'fairness',
      title: 'Fairness',
      metric: 'fairness',
      meaning: '1 if all cores do equal shares of the work, and 1/n if one of n cores does it all.',
      format: number,
    },
    {
      name: 'latency',
      title: 'Latency',
      metric: hasWaits ? 'latency.wait.p99' : 'latency.operation.p99',
      meaning: `99 in 100 ${hasWaits ? 'waits for the lock' : 'operations'} take no longer than this.`,
      format: number,
    },
    {
      name: 'aborts',
      title: 'Aborts',
      metric: 'abortRate',
      meaning: hasTransactions ? 'The share of transactions that abort.' : 'None of these runs uses transactions.',
      format: share,
    },
  ];
}

export function curvesOf(rows: readonly Row[]): Curve[] {
  return seriesOf({ title: '' }, rows).map(({ label, stops }) => ({ label, rows: stops.map(({ seeds }) => seeds[0]) }));
}

/** The earlier curves that have moved or gone. One that has not, such as a rival's, would only hide under itself. */
export function changedCurves(earlier: readonly Curve[], curves: readonly Curve[], { metric }: Plot): Curve[] {
  const shapeOf = ({ rows }: Curve): string => rows.map((row) => `${row.cores}:${metricOf(row, metric)}`).join();
  return earlier.filter((old) => !curves.some((curve) => curve.label === old.label && shapeOf(curve) === shapeOf(old)));
}

/** Draws the curves, and under them the earlier ones, each in a faded form of its successor's colour. */
export function drawCurves(plot: Plot, curves: readonly Curve[], earlier: readonly Curve[], width: number): Figure {
  const labels = [...new Set([...curves, ...earlier].map(({ label }) => label))];
  const lookOf = ({ label }: Curve): Look => look(labels.indexOf(label));
  const fadedLookOf = (curve: Curve): Look => ({
    ...lookOf(curve),
    colour: lookOf(curve).colour + FADED,
    dash: FADED_DASH,
  });
  const looks = [...curves.map(lookOf), ...earlier.map(fadedLookOf)];
  // A chart names its curves by the settings in which they differ. So these rows differ only in one, which is the label.
  const { workload, machine, ops } = curves[0].rows[0];
  const labelled = (rows: readonly Row[], lock: string): Row[] =>
    rows.map((row) => ({ ...row, workload, machine, ops, strategy: null, lock, params: {} }));
  const rows = [
    ...curves.flatMap((curve) => labelled(curve.rows, curve.label)),
    ...earlier.flatMap((curve) => labelled(curve.rows, `${curve.label} (before)`)),
  ];
  const chart = { title: plot.title, y: plot.metric };
  const lines = seriesOf(chart, rows).map((series, index) => ({ series, look: looks[index] }));
  return chartOfSeries(chart, lines, width);
}
