import type { Results } from '../experiments/results.ts';
import type { Row } from '../experiments/row.ts';
import { plural } from '../support/printing.ts';
import { abortsFigure, cyclesFigure, latencyFigure } from './breakdowns.ts';
import type { Figure } from './drawing.ts';
import { hotLines, profiles } from './explanations/html.ts';
import { type Content, type Markup, markup, page } from './markup.ts';
import { StyleAssigner } from './palette.ts';
import { scalingChart } from './scaling-chart.ts';
import { chartsOf, distinctSeries, type Series } from './series.ts';
import { claimsTable, dataTables, invalidRuns, machineDetails } from './tables.ts';
import script from './page/main.ts?embed';
import style from './page/report.css?embed';

const slug = (title: string): string =>
  (title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['chart']).join('-').slice(0, 60);

/** Text between backticks is set as code. */
const withCode = (text: string): Content =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? markup`<code>${part}</code>` : part));

function shown({ title, svg }: Figure): Markup {
  return markup`<figure>${svg}<button data-save="${slug(title)}.svg">Save as SVG</button></figure>`;
}

function scalingCharts({ experiment, rows }: Results): Figure[] {
  const styles = new StyleAssigner();
  return chartsOf(experiment, rows).flatMap((chart) => scalingChart(chart, rows, styles) ?? []);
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

function sectionsOf(results: Results): [title: string, body: Content][] {
  const { experiment, rows, claims, explanations, machines, command } = results;
  const series = distinctSeries(chartsOf(experiment, rows), rows);
  const measured = series.some((each) => validRows(each).length > 0);
  const charts = scalingCharts(results).map(shown);
  const sections: [string, Content][] = [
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
  return sections.filter(([, body]) => body !== false);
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

/** One HTML file that needs no other. */
export function renderReport(results: Results): string {
  const { name, title = name, description } = results.experiment;
  const sections = sectionsOf(results);
  const body = markup`<header><p class="eyebrow">biglock / ${name}</p><h1>${title}</h1>
${description && markup`<p class="lead">${withCode(description)}</p>`}<p>${summary(results)}</p>
${[...(results.warnings ?? []), ...results.notes].map((note) => markup`<p class="warning">${note}</p>`)}</header>
<nav>${sections.map(([heading]) => markup`<a href="#${slug(heading)}">${heading}</a>`)}</nav>
<main>${sections.map(([heading, content]) => markup`<section id="${slug(heading)}"><h2>${heading}</h2>${content}</section>\n`)}</main>
<div id="tooltip" role="tooltip" hidden></div>`;
  return page({ title, style, script, body }).join('');
}

/** The experiment's own charts as standalone SVG. The names are safe for files, and all different. */
export function renderCharts(results: Results): { name: string; svg: string }[] {
  return scalingCharts(results).map(({ title, svg }, index) => ({
    name: `${index + 1}-${slug(title)}`,
    svg: `${svg.text}\n`,
  }));
}
