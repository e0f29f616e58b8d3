import type { ClaimVerdict } from '../experiments/claims.ts';
import { flatten } from '../experiments/flatten.ts';
import type { Row } from '../experiments/row.ts';
import { settingsOf } from '../experiments/select.ts';
import { estimateMetric, groupByPoint } from '../experiments/statistics.ts';
import type { MachineConfig } from '../machine/config.ts';
import { plural } from '../support/printing.ts';
import { capitalised, number, share, withMargin } from './labels.ts';
import { type Column, type Content, type Markup, markup, table } from './markup.ts';
import { varyingKeys, violationAt } from './series.ts';

const MAX_POINTS = 1000;
const VERDICTS: Record<ClaimVerdict['verdict'], string> = { holds: '✓ holds', fails: '✕ fails', skipped: 'skipped' };

export function claimsTable(claims: readonly ClaimVerdict[]): Markup {
  const columns: Column<ClaimVerdict>[] = [
    { head: 'Verdict', cell: ({ verdict }) => markup`<span class="tag ${verdict}">${VERDICTS[verdict]}</span>` },
    { head: 'Claim', cell: ({ says }) => says },
    { head: 'Evidence', cell: ({ detail }) => markup`<span class="small">${capitalised(detail)}</span>` },
  ];
  return table(columns, claims);
}

export function invalidRuns(rows: readonly Row[]): Markup {
  const columns: Column<Row>[] = [
    ...varyingKeys(rows.map(settingsOf)).map((key) => ({ head: key, cell: (row: Row) => settingCell(row, key) })),
    { head: 'seed', numeric: true, cell: ({ seed }) => seed },
    { head: 'What broke', cell: ({ violation }) => violation },
  ];
  return markup`<p>An invariant broke in these runs, or they hung. They have no results, and no chart draws one.</p>
<div class="long">${table(columns, rows.filter(({ valid }) => !valid).slice(0, MAX_POINTS))}</div>`;
}

const settingCell = (row: Row, key: string): string => String(settingsOf(row)[key] ?? '');

function metricColumn(head: string, path: string, format = number): Column<Row[]> {
  const cell = (seeds: Row[]): Content => {
    if (violationAt({ seeds })) return path === 'opsPerSecond' && markup`<span class="tag fails">invalid</span>`;
    const found = estimateMetric(seeds, path);
    return found && withMargin(found, format);
  };
  return { head, numeric: true, cell };
}

function dataTable(rows: readonly Row[]): Markup {
  const points = groupByPoint(rows);
  const varying = varyingKeys(rows.map(settingsOf));
  const transactional = rows.some(({ metrics }) => metrics.transactions > 0);
  const own = [...new Set(rows.flatMap(({ metrics }) => Object.keys(metrics.workload)))];
  const columns = [
    ...varying.map((key) => ({ head: key, cell: ([row]: Row[]) => settingCell(row, key) })),
    metricColumn('Operations/s', 'opsPerSecond'),
    metricColumn('Cycles/op', 'cyclesPerOp'),
    metricColumn('Misses/op', 'missesPerOp'),
    metricColumn('Fairness', 'fairness'),
    ...(transactional ? [metricColumn('Abort rate', 'abortRate', share), metricColumn('Fallbacks', 'fallbacks')] : []),
    ...own.map((name) => metricColumn(name, `workload.${name}`)),
  ];
  const fixed = Object.entries(settingsOf(rows[0])).filter(([key]) => !varying.includes(key));
  const cut =
    points.length > MAX_POINTS && `These are the first ${number(MAX_POINTS)} of ${plural(points.length, 'point')}. `;
  return markup`<p>${plural(points.length, 'point')}, with ${fixed.map(([key, value]) => markup`<code class="setting">${key}=${String(value)}</code> `)}</p>
<div class="long">${table(columns, points.slice(0, MAX_POINTS))}</div>${cut && markup`<p class="small">${cut}</p>`}`;
}

/** One table for each workload, since each has parameters of its own. */
export function dataTables(rows: readonly Row[]): Markup {
  const workloads = [...new Set(rows.map(({ workload }) => workload))];
  const repeated = rows.some(({ seed }) => seed !== rows[0].seed);
  return markup`${workloads.map((name) => dataTable(rows.filter(({ workload }) => workload === name)))}
<p class="small">${repeated && '± gives the 95% interval of the mean over the seeds. '}
Every metric of every run is in <code>results.json</code> and <code>results.csv</code>.</p>`;
}

export function machineDetails({ name, description, ...values }: MachineConfig): Markup {
  const items = Object.entries(flatten(values)).map(
    ([key, value]) => markup`<li><code>${key}</code> ${String(value)}</li>`,
  );
  return markup`<details class="machine"><summary><b>${name}</b>: ${description}</summary><ul>${items}</ul>
<p class="small">Times are in cycles unless the name says otherwise.</p></details>`;
}
