import type { Chart, Experiment } from '../experiments/experiment.ts';
import type { Row } from '../experiments/row.ts';
import { listOf, matches, settingOf, settingsOf } from '../experiments/select.ts';
import { groupByPoint } from '../experiments/statistics.ts';
import type { ParameterValue } from '../workloads/parameters.ts';
import { type Settings, settingsLabel } from './labels.ts';

/** The runs of one point, at their place along a chart's x axis. */
export interface Stop {
  readonly x: ParameterValue;
  readonly seeds: readonly Row[];
}

/** One line of a chart, before a metric is chosen. */
export interface Series {
  readonly label: string;
  readonly xKey: string;
  readonly stops: readonly Stop[];
}

/** A point is invalid if the run of any seed is, since the others were only lucky. */
export const violationAt = ({ seeds }: Pick<Stop, 'seeds'>): string | undefined => {
  const broken = seeds.find((row) => !row.valid);
  return broken && (broken.violation ?? 'no reason was recorded');
};

/** The fullest settings give the order, so that `lock` keeps its place when the first row has none. */
function keysOf(all: readonly Settings[]): string[] {
  const lists = all.map((settings) => Object.keys(settings)).sort((a, b) => b.length - a.length);
  return [...new Set(lists.flat())];
}

/** How many different combinations of values these keys have. */
const countDistinct = (all: readonly Settings[], keys: readonly string[]): number =>
  new Set(all.map((settings) => JSON.stringify(keys.map((key) => settings[key])))).size;

export const varyingKeys = (all: readonly Settings[]): string[] =>
  keysOf(all).filter((key) => countDistinct(all, [key]) > 1);

/** The given keys, and as many more as it takes to tell the settings apart. A key that follows from others is left out. */
export function tellingKeys(all: readonly Settings[], given: readonly string[] = []): string[] {
  const keys = [...given];
  for (const key of varyingKeys(all)) if (countDistinct(all, [...keys, key]) > countDistinct(all, keys)) keys.push(key);
  return keys;
}

/** An experiment's charts. By default there is one, of throughput against cores or else against what was swept. */
export function chartsOf({ charts }: Experiment, rows: readonly Row[]): readonly Chart[] {
  if (charts?.length) return charts;
  const all = rows.map(settingsOf);
  const swept = varyingKeys(all).filter((key) => all.every((settings) => key in settings));
  return [{ title: 'Throughput', x: swept.find((key) => typeof all[0][key] === 'number') ?? swept[0] }];
}

/** Sorts a chart's rows into lines. Points that differ in anything never share a place on one line. */
export const seriesOf = (chart: Chart, rows: readonly Row[]): Series[] => seriesOfEach(chart, [rows])[0];

/** The same for several results. Lines that differ only in the `ignored` settings get the same label in each. */
export function seriesOfEach(
  chart: Chart,
  results: readonly (readonly Row[])[],
  ignored: readonly string[] = [],
): Series[][] {
  const { x: xKey = 'cores', where, series: named = [] } = chart;
  const blanks = Object.fromEntries(ignored.map((key) => [key, undefined]));
  const stopsOfEach = results.map((rows) =>
    groupByPoint(rows.filter((row) => matches(row, where))).flatMap((seeds) => {
      const x = settingOf(seeds[0], xKey);
      const settings: Settings = { ...settingsOf(seeds[0]), ops: seeds[0].ops, ...blanks };
      return x === undefined ? [] : [{ x, seeds, settings }];
    }),
  );
  const all = stopsOfEach.flat().map(({ settings }) => settings);
  const keys = tellingKeys(all, [xKey, ...listOf(named)]).slice(1);
  const alongX = (a: Stop, b: Stop): number => (typeof a.x === 'number' ? a.x - Number(b.x) : 0);
  return stopsOfEach.map((stops) => {
    const lines = new Map<string, Stop[]>();
    for (const { settings, ...stop } of stops) {
      const label = settingsLabel(settings, keys) || String(settings.strategy ?? settings.lock ?? settings.workload);
      lines.set(label, [...(lines.get(label) ?? []), stop]);
    }
    return [...lines].map(([label, line]) => ({ label, xKey, stops: line.sort(alongX) }));
  });
}

/** Every line of every chart once, labelled so that they can stand side by side. */
export function distinctSeries(charts: readonly Chart[], rows: readonly Row[]): Series[] {
  const shown = new Set<Row>();
  const distinct: Series[] = [];
  for (const series of charts.flatMap((chart) => seriesOf(chart, rows))) {
    const points = series.stops.map(({ seeds }) => seeds[0]);
    if (points.every((point) => shown.has(point))) continue;
    for (const point of points) shown.add(point);
    distinct.push(series);
  }
  const position = ({ stops }: Series): number => rows.indexOf(stops[0].seeds[0]);
  distinct.sort((a, b) => position(a) - position(b));
  const constants = distinct.map(({ stops, xKey }) => {
    const all = stops.map(({ seeds }) => settingsOf(seeds[0]));
    const moving = [xKey, ...varyingKeys(all)];
    return Object.fromEntries(Object.entries(all[0]).filter(([key]) => !moving.includes(key)));
  });
  // Where one line's x is another's constant, leaving a key out could hide how the two differ.
  const axes = new Set(distinct.map(({ xKey }) => xKey));
  const keys = [...new Set([...tellingKeys(constants), ...varyingKeys(constants).filter((key) => axes.has(key))])];
  return distinct.map((series, index) => ({ ...series, label: settingsLabel(constants[index], keys) || series.label }));
}
