import type { Command } from 'commander';
import { resolveMachine, roundingNotes } from '../../experiments/machines.ts';
import type { Row } from '../../experiments/row.ts';
import { type Comparison, planValidation, summarise } from '../../experiments/validation/index.ts';
import { cite } from '../../experiments/validation/published.ts';
import { cellsOf, COLUMNS } from '../../report/validation-table.ts';
import { getOrInsert } from '../../support/maps.ts';
import { plural, printable } from '../../support/printing.ts';
import { Exit } from '../exit.ts';
import { describeUsage, type SharedOptions } from '../options.ts';
import { print, table } from '../output.ts';
import { loadPlugins } from '../plugins/index.ts';
import { loadMachine } from '../sources.ts';
import { doWork } from '../storage/work.ts';
import { note, warn } from '../streams.ts';
import { outcomeOfPoint, pointTask } from '../sweeping/tasks.ts';

export function usage(command: Command): void {
  command.description('compare simulated results with published measurements');
  command.option('--machine <name|file>', 'one preset, or a file that extends one (default: all presets)');
  describeUsage(command, ['format', 'jobs'], ['validate', 'validate --machine haswell --format json']);
}

const LEGEND =
  'A fitted figure was in view when the named constant was chosen, so only the predicted ones test the model.';

/** A table for each machine and source. As columns, those two would take half the terminal. */
function tablesOf(results: readonly Comparison[]): string[] {
  const groups = new Map<string, string[][]>();
  const between = (cells: string[]): string[] => cells.slice(COLUMNS.indexOf('machine') + 1, COLUMNS.indexOf('source'));
  for (const result of results) {
    const heading = `${result.machine}, against ${cite({ name: result.source, grade: result.grade })}`;
    getOrInsert(groups, heading, (): string[][] => []).push(between(cellsOf(result)));
  }
  return [...groups].map(([heading, rows]) => `${printable(heading)}\n${table(between(COLUMNS), rows)}`);
}

/** A large error is a finding about the model, and no failure: only an invalid run is. */
export async function main(_operands: string[], { machine, format, jobs }: SharedOptions): Promise<Exit> {
  const plugins = await loadPlugins();
  const only = machine === undefined ? undefined : await loadMachine(machine);
  if (only) roundingNotes(resolveMachine(only)).forEach(note);
  const { points, compare } = planValidation(plugins.catalog, only);
  const rows = new Array<Row>(points.length);
  const tasks = points.map((point, index) => ({ ...pointTask('measure', point), index }));
  const work = await doWork<(typeof tasks)[number]>(tasks, {
    plugins,
    jobs,
    folder: undefined,
    unit: 'runs',
    outcomeOf: outcomeOfPoint,
    onOutput({ index }, row) {
      rows[index] = row as Row;
    },
  });
  const violations = [...new Set(rows.flatMap(({ violation }) => violation ?? []))];
  const results = compare(rows);
  const summary = { predicted: summarise(results, 'predicted'), fitted: summarise(results, 'fitted') };
  const sentences = Object.entries(summary).flatMap(([basis, { figures, medianError }]) =>
    medianError === null
      ? []
      : `The median error of the ${plural(figures, `${basis} figure`)} is ${Math.round(100 * medianError)}%.`,
  );
  print(format, {
    table: () => [sentences.join(' '), LEGEND, ...tablesOf(results)],
    json: () => ({ results, summary, violations }),
    csv: () => results.map((result) => ({ ...result })),
  });
  work.discardJournal();
  for (const violation of violations) warn(`A run was invalid: ${violation}`);
  return violations.length > 0 ? Exit.Failed : Exit.Ok;
}
