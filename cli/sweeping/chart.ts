import { stripVTControlCharacters } from 'node:util';
import asciichart from 'asciichart';
import type { Results } from '../../experiments/results.ts';
import { DEFAULT_METRIC } from '../../experiments/select.ts';
import { estimateMetric } from '../../experiments/statistics.ts';
import { metricLabel, settingLabel, tick } from '../../report/labels.ts';
import { chartsOf, type Series, seriesOf } from '../../report/series.ts';
import { printable } from '../../support/printing.ts';
import { terminalWidth, wrapped } from '../output.ts';
import { Coloured } from '../streams.ts';

const WIDTH = { least: 24, most: 50 };
const HEIGHT = 14;
const AXIS_LABEL = 7;
const COLOURS = [
  asciichart.blue,
  asciichart.red,
  asciichart.green,
  asciichart.yellow,
  asciichart.magenta,
  asciichart.cyan,
];

type Curve = readonly (readonly [x: number, y: number])[];

function curveOf({ stops }: Series, metric: string, relative?: boolean): Curve {
  const curve = stops.flatMap(({ x, seeds }) => {
    const y = estimateMetric(seeds, metric)?.mean;
    return typeof x === 'number' && y !== undefined ? [[x, y] as const] : [];
  });
  return relative ? curve.map(([x, y]) => [x, curve[0][1] > 0 ? y / curve[0][1] : 0]) : curve;
}

function heightAt(curve: Curve, x: number): number {
  const next = Math.max(
    1,
    curve.findIndex(([stop]) => stop >= x),
  );
  const [x0, y0] = curve[next - 1];
  const [x1, y1] = curve[next];
  return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
}

interface Line {
  readonly label: string;
  readonly curve: Curve;
}

/** The lines from `left` to `right`, and how many columns they take with their names. Undefined if they cannot be drawn. */
function plot(
  lines: readonly Line[],
  { left, right, width }: { left: number; right: number; width: number },
): { rows: string[]; columns: number } | undefined {
  const xs = Array.from({ length: width + 1 }, (_, column) =>
    Math.min(right, left + ((right - left) * column) / width),
  );
  const heights = lines.map(({ curve }) => xs.map((x) => heightAt(curve, x)));
  const top = Math.max(...heights.flat());
  if (!(top > 0) || heights.flat().some((y) => y < 0)) return undefined;

  const colors = process.stdout.isTTY && process.stdout.hasColors() ? COLOURS : [];
  const format = (y: number): string => tick(y * top).padStart(AXIS_LABEL);
  const drawn = asciichart
    .plot(
      heights.map((line) => line.map((y) => y / top)),
      { min: 0, height: HEIGHT, colors, format },
    )
    .split('\n');
  const rows = drawn.map((text, row) => {
    const ending = lines.flatMap(({ label }, index) => {
      if (HEIGHT - Math.round((heights[index][width] / top) * HEIGHT) !== row) return [];
      return colors[index] ? `${colors[index]}${label}${asciichart.reset}` : label;
    });
    return `${text}${ending.join(' / ')}`.trimEnd();
  });
  return { rows, columns: Math.max(...rows.map((row) => stripVTControlCharacters(row).length)) };
}

/** The experiment's first chart, with each line's name at its end. Undefined if it would not be legible this small. */
export function terminalChart({ experiment, rows }: Results): Coloured | undefined {
  const [chart] = chartsOf(experiment, rows);
  const { title, x: xKey = 'cores', y: metric = DEFAULT_METRIC, relative } = chart;
  const lines = seriesOf(chart, rows)
    .map((series) => ({ label: printable(series.label), curve: curveOf(series, metric, relative) }))
    .filter(({ curve }) => curve.length > 1);
  if (lines.length === 0 || lines.length > COLOURS.length) return undefined;

  // Only the stretch that every line covers can be drawn.
  const left = Math.max(...lines.map(({ curve }) => curve[0][0]));
  const right = Math.min(...lines.map(({ curve }) => curve[curve.length - 1][0]));
  if (left >= right) return undefined;
  // Lines that end at one height share a row for their names, so the width is known only once they are scaled.
  for (let width = WIDTH.most; width >= WIDTH.least; width--) {
    const drawn = plot(lines, { left, right, width });
    if (!drawn) return undefined;
    if (drawn.columns > terminalWidth()) continue;
    const caption = printable(chart.xLabel ?? settingLabel(xKey));
    const axis = `${' '.repeat(AXIS_LABEL + 1)}${tick(left).padEnd((width - caption.length) / 2 - 1)} ${caption} `;
    const footing = `${axis.padEnd(AXIS_LABEL + width + 1)}${tick(right)}`;
    let heading = chart.yLabel ?? metricLabel(metric);
    if (relative) heading += ', relative to the first point';
    if (experiment.charts?.length) heading += `: ${title}`;
    return new Coloured([wrapped(printable(heading)), ...drawn.rows, wrapped(footing)].join('\n'));
  }
  return undefined;
}
