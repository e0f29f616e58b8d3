import type { ChartStyle } from '../experiments/experiment.ts';
import type { Results } from '../experiments/results.ts';
import type { Row } from '../experiments/row.ts';
import { plural } from '../support/printing.ts';
import { abortsFigure, cyclesFigure, latencyFigure } from './breakdowns.ts';
import type { Figure } from './drawing.ts';
import { hotLines, profiles } from './explanations/html.ts';
import { type Content, markup } from './markup.ts';
import { StyleAssigner } from './palette.ts';
import { reportPage, type Section, shown, svgFiles } from './report-page.ts';
import { scalingChart } from './scaling-chart.ts';
import { chartsOf, distinctSeries, type Series } from './series.ts';
import { claimsTable, dataTables, invalidRuns, machineDetails } from './tables.ts';

/** Text between backticks is set as code. */
const withCode = (text: string): Content =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? markup`<code>${part}</code>` : part));

function scalingCharts({ experiment, rows }: Results, style?: ChartStyle): Figure[] {
  const styles = new StyleAssigner();
  return chartsOf(experiment, rows).flatMap((chart) => scalingChart({ ...chart, ...style }, rows, styles) ?? []);
}

const validRows = ({ stops }: Series): Row[] => stops.flatMap(({ seeds }) => seeds).filter(({ valid }) => valid);

function aborts(series: readonly Series[]): Content {
  const rows = series.flatMap(validRows);
  const transactions = rows.reduce((sum, { metrics }) => sum + metrics.transactions, 0);
  if (rows.every(({ metrics }) => metrics.abortRate === 0))
    return transactions > 0 && markup`<p>None of the ${plural(transactions, 'transaction')} aborted.</p>`;
  return shown(abortsFigure(series.filter((each) => validRows(each).some(({ metrics }) => metrics.transactions > 0))));
}

function latencies(series: readonly Series[]): Content {
  const histograms = new Set(series.flatMap(validRows).flatMap(({ metrics }) => Object.keys(metrics.latency)));
  const having = (name: string): Series[] =>
    series.filter((each) => validRows(each).some(({ metrics }) => name in metrics.latency));
  const others = [...histograms]
    .filter((name) => name !== 'operation')
    .map((name) => latencyFigure(having(name), name));
  const folded = others.map((each) => markup`<details><summary>${each.title}</summary>${shown(each)}</details>`);
  return [shown(latencyFigure(series, 'operation')), folded];
}

function sectionsOf(results: Results, style?: ChartStyle): Section[] {
  const { experiment, rows, claims, explanations, machines, command } = results;
  const series = distinctSeries(chartsOf(experiment, rows), rows);
  const measured = series.some((each) => validRows(each).length > 0);
  const charts = scalingCharts(results, style).map(shown);
  return [
    ['Results', charts.length > 0 ? charts : markup`<p>No run belongs in any of this experiment's charts.</p>`],
    ['Claims', claims.length > 0 && claimsTable(claims)],
    ['Invalid runs', rows.some(({ valid }) => !valid) && invalidRuns(rows)],
    ['Where the cycles went', measured && shown(cyclesFigure(series))],
    ['Aborts by cause', aborts(series)],
    ['Latency', measured && latencies(series)],
    ['Profiles', explanations.length > 0 && profiles(explanations, rows)],
    ['Hottest cache lines', explanations.length > 0 && hotLines(explanations, rows)],
    ['Data', rows.length > 0 && dataTables(rows)],
    ['Reproduce', [command && markup`<pre><code>${command}</code></pre>`, machines.map(machineDetails)]],
  ];
}

function summary({ version, rows, claims }: Results): Content {
  const holding = claims.filter(({ verdict }) => verdict === 'holds').length;
  const invalid = rows.filter(({ valid }) => !valid).length;
  const unlessFailed = holding === claims.length ? 'holds' : '';
  const kind = claims.some(({ verdict }) => verdict === 'fails') ? 'fails' : unlessFailed;
  return [
    claims.length > 0 && markup`<span class="tag ${kind}">Claims that hold: ${holding} of ${claims.length}</span> `,
    invalid > 0 && markup`<span class="tag fails">${plural(invalid, 'invalid run')}</span> `,
    markup`<span class="small">${plural(rows.length, 'run')}, simulated by biglock ${version}</span>`,
  ];
}

/** One HTML file that needs no other. `style` overrules the experiment's own charts. */
export function renderReport(results: Results, style?: ChartStyle): string {
  const { name, title = name, description } = results.experiment;
  const lead = markup`${description && markup`<p class="lead">${withCode(description)}</p>`}<p>${summary(results)}</p>`;
  const warnings = [...(results.warnings ?? []), ...results.notes];
  return reportPage({ name, title, lead, warnings }, sectionsOf(results, style));
}

/** The experiment's own charts as standalone SVG. */
export function renderCharts(results: Results, style?: ChartStyle): { name: string; svg: string }[] {
  return svgFiles(scalingCharts(results, style));
}
