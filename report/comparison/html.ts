import type { Comparison } from '../../experiments/compare/index.ts';
import { plural } from '../../support/printing.ts';
import type { Figure } from '../drawing.ts';
import { metricLabel } from '../labels.ts';
import { type Column, type Content, type Markup, markup, table } from '../markup.ts';
import { reportPage, shown } from '../report-page.ts';
import {
  changesTable,
  differencesTable,
  invalidTable,
  likenessOf,
  spreadOf,
  type TextTable,
  unpairedTable,
  verdictOf,
} from './wording.ts';

const MAX_ROWS = 1000;

function htmlTable({ head, rows, keys }: TextTable, { figures = false } = {}): Markup {
  const columns = head.map((text, index): Column<string[]> => ({
    head: text,
    numeric: figures && index >= keys,
    cell: (row) => row[index],
  }));
  const cut = rows.length > MAX_ROWS && `${plural(rows.length - MAX_ROWS, 'more row')} can be had with --format csv.`;
  return markup`<div class="long">${table(columns, rows.slice(0, MAX_ROWS))}</div>${cut && markup`<p class="small">${cut}</p>`}`;
}

const unlessEmpty = (cells: TextTable): Content => cells.rows.length > 0 && htmlTable(cells);

function changes(comparison: Comparison, metrics: readonly string[]): Content {
  const tables = metrics.map(
    (metric, index) => markup`<details ${index === 0 && 'open'}><summary>${metricLabel(metric)}</summary>
${htmlTable(changesTable(comparison, metric), { figures: true })}</details>`,
  );
  return [markup`<p>${spreadOf(comparison)}</p>`, tables];
}

/** One HTML file that needs no other. The verdict is on the first of the metrics. */
export function renderComparison(
  comparison: Comparison,
  metrics: readonly string[],
  charts: readonly Figure[],
): string {
  const { a, b, differences, pairs, warnings } = comparison;
  const origins = Object.entries({ A: a, B: b });
  const lead = markup`<p class="lead">${verdictOf(comparison, metrics[0])}</p>
<p>${origins.map(([side, { source }]) => markup`<b>${side}</b> is <code>${source}</code><br>`)}</p>`;
  const commands = origins.map(
    ([side, { command }]) => command && markup`<h3>${side}</h3><pre><code>${command}</code></pre>`,
  );
  return reportPage({ name: 'compare', title: 'Two results compared', lead, warnings }, [
    ['Curves', charts.length > 0 && charts.map(shown)],
    ['What differs', [markup`<p>${likenessOf(comparison)}</p>`, unlessEmpty(differencesTable(differences))]],
    ['Changes', pairs.length > 0 && changes(comparison, metrics)],
    ['Invalid runs', unlessEmpty(invalidTable(comparison))],
    ['No partner', unlessEmpty(unpairedTable(comparison))],
    ['Reproduce', commands],
  ]);
}
