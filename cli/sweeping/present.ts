import { join } from 'node:path';
import { type Results, unexpectedlyInvalid } from '../../experiments/results.ts';
import type { Row } from '../../experiments/row.ts';
import { describeSelector, matches, metricOf, settingsOf } from '../../experiments/select.ts';
import { contentionTable, profileTable } from '../../report/explanations/text.ts';
import { finding } from '../../report/explanations/wording.ts';
import { varyingKeys } from '../../report/series.ts';
import { plural, printable } from '../../support/printing.ts';
import { Exit } from '../exit.ts';
import type { Format } from '../options.ts';
import { print, table, warningLines } from '../output.ts';
import { REPORT, RESULTS } from '../storage/results.ts';
import { writeError } from '../streams.ts';
import { terminalChart } from './chart.ts';
import { recordOf } from './records.ts';
import { shardNotes } from './save.ts';
import { rowsTable } from './table.ts';

export const MAX_INVALID_SHOWN = 10;
const VERDICTS = { holds: 'holds  ', fails: 'FAILS  ', skipped: 'skipped' };

interface View {
  readonly format: Format;
  readonly chart?: boolean;
  readonly profile?: boolean;
  readonly contention?: boolean;
}

/** A long title may be folded in its file. */
const asLine = (text: string): string => printable(text.replace(/\s+/g, ' '));

/** Names a run by what sets it apart from the others. */
function namer(rows: readonly Row[]): (run: Omit<Row, 'metrics'>) => string {
  const describe = (run: Omit<Row, 'metrics'>) => ({ ...settingsOf(run), seed: run.seed });
  const keys = ['strategy', 'cores', ...varyingKeys(rows.map(describe))];
  return (run) => {
    const settings = Object.entries(describe(run)).filter(([key]) => keys.includes(key));
    return printable(describeSelector(Object.fromEntries(settings)));
  };
}

function explanationsText({ explanations, rows }: Results, { profile, contention }: View): string[] {
  const nameOf = namer(rows);
  const section = (heading: string, [head, lines]: [string[], string[][]]): string =>
    lines.length > 0 ? `${heading}\n${table(head, lines)}` : heading;
  const sections: string[] = [];
  for (const each of explanations) {
    if (profile) sections.push(section(`Profile of ${nameOf(each)}`, profileTable(each.profile)));
    if (contention) {
      const heading = `Contention in ${nameOf(each)}\n${finding(each.contention)}`;
      sections.push(section(heading, contentionTable(each.contention)));
    }
  }
  return sections;
}

function invalidText(results: Results): string {
  const nameOf = namer(results.rows);
  const unexpected = new Set(unexpectedlyInvalid(results));
  const invalid = [...unexpected, ...results.rows.filter((row) => !row.valid && !unexpected.has(row))];
  const lines = invalid
    .slice(0, MAX_INVALID_SHOWN)
    .map((row) => `  ${nameOf(row)}${unexpected.has(row) ? '' : ' (as claimed)'}: ${row.violation}`);
  if (invalid.length > lines.length) lines.push(`  and ${invalid.length - lines.length} more`);
  return invalid.length === 0 ? '' : [plural(invalid.length, 'invalid run'), ...lines].map(printable).join('\n');
}

/** Workloads add metrics of their own, so a misspelt one shows only once they have run. */
function emptyChartsText({ experiment, rows, shard }: Results): string {
  if (shard) return '';
  const lines = (experiment.charts ?? []).flatMap(({ title, where = {}, y }) => {
    const drawn = rows.filter((row) => row.valid && matches(row, where));
    const isEmpty = drawn.length > 0 && drawn.every((row) => metricOf(row, y) === undefined);
    return isEmpty
      ? `The chart "${title}" is empty: its runs have no metric "${y}". ${RESULTS} shows those that they have.`
      : [];
  });
  return lines.map(printable).join('\n');
}

/** The verdict on all the claims, in one line. */
function tallyOf(claims: Results['claims']): string {
  const count = (wanted: keyof typeof VERDICTS): number => claims.filter(({ verdict }) => verdict === wanted).length;
  const others = Object.entries({ Failed: count('fails'), Skipped: count('skipped') }).filter(([, many]) => many > 0);
  const tally = `Claims that hold: ${count('holds')} of ${claims.length}.`;
  return [tally, ...others.map(([what, many]) => `${what}: ${many}.`)].join(' ');
}

function claimsText(claims: Results['claims'], listed = claims): string {
  const lines = listed.map(
    ({ says, verdict, detail }) => `  ${VERDICTS[verdict]}  ${asLine(says)}\n           ${printable(detail)}`,
  );
  return listed.length === 0 ? '' : [tallyOf(claims), ...lines].join('\n');
}

const paragraphs = (texts: readonly (string | false | undefined)[]): string => texts.filter(Boolean).join('\n\n');

/** Prints results, and returns the exit status that they deserve. */
export function present(results: Results, folder: string | undefined, view: View): Exit {
  const failed = results.claims.filter(({ verdict }) => verdict === 'fails');
  const ending = [
    emptyChartsText(results),
    ...shardNotes(results),
    folder && printable(`Report: ${join(folder, REPORT)}`),
  ];
  const warnings = warningLines([results]);
  print(view.format, {
    warnings,
    json: () => results,
    csv: () => results.rows.map(recordOf),
    table: () => [
      claimsText(results.claims),
      invalidText(results),
      asLine(results.experiment.title ?? ''),
      rowsTable(results.rows),
      ...warnings,
      view.chart && !results.shard && terminalChart(results),
      ...explanationsText(results, view),
      ...ending,
    ],
  });
  if (view.format !== 'table') {
    const aside = paragraphs([
      ...(view.format === 'csv' ? explanationsText(results, view) : []),
      invalidText(results),
      claimsText(results.claims, failed),
      ...ending,
    ]);
    if (aside) writeError(`${aside}\n`);
  }
  return failed.length > 0 || unexpectedlyInvalid(results).length > 0 ? Exit.Failed : Exit.Ok;
}
