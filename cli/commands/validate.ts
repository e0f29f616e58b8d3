import type { Row } from '../../experiments/row.ts';
import { planValidation } from '../../experiments/validation/index.ts';
import { cellsOf, COLUMNS } from '../../experiments/validation/table.ts';
import { Exit } from '../exit.ts';
import type { SharedOptions } from '../options.ts';
import { note, print, table } from '../output.ts';
import { loadPlugins } from '../plugins/index.ts';
import { runJobs } from '../pool.ts';
import { startProgress } from '../progress.ts';
import { loadMachine } from '../sources.ts';

const LEGEND =
  'A fitted figure was in view when the named constant was chosen, so only the predicted ones test the model.';

/** A large error is a finding about the model, and no failure: only an invalid run is. */
export async function main(_operands: string[], { machine, format, jobs }: SharedOptions): Promise<Exit> {
  const plugins = await loadPlugins();
  const { points, compare } = planValidation(
    plugins.catalog,
    machine === undefined ? undefined : await loadMachine(machine),
  );
  const progress = startProgress('runs', points.length);
  const rows = await runJobs<Row>('measure', points, { plugins, jobs, onResult: () => progress.advance() }).finally(
    progress.stop,
  );
  const results = compare(rows);
  print(format, {
    table: () => `${table(COLUMNS, results.map(cellsOf))}\n\n${LEGEND}`,
    json: () => ({ results }),
    csv: () => results.map((result) => ({ ...result })),
  });
  const violations = new Set(rows.flatMap(({ violation }) => violation ?? []));
  for (const violation of violations) note(`A run was invalid: ${violation}`);
  return violations.size > 0 ? Exit.Failed : Exit.Ok;
}
