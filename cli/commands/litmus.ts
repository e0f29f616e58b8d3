import { parseLitmus } from '../../check/litmus/parse.ts';
import { type LitmusResult, runLitmus } from '../../check/litmus/run.ts';
import { LitmusError } from '../../check/litmus/tokens.ts';
import { InputError } from '../../machine/errors.ts';
import { Exit, refuse } from '../exit.ts';
import { readText } from '../files.ts';
import type { SharedOptions } from '../options.ts';
import { type Cell, note, print, table } from '../output.ts';

interface Options extends SharedOptions {
  readonly maxStates?: number;
  readonly maxSeconds: number;
}

interface FileResult extends Partial<LitmusResult> {
  readonly file: string;
  /** Why the file was refused. */
  readonly error?: string;
}

function runFile(file: string, { memory, maxStates: states, maxSeconds: seconds }: Options): FileResult {
  try {
    const result = runLitmus(parseLitmus(readText(file)), { memory, limits: { states, seconds } });
    if (result.limit) note(`${file}: incomplete. The search stopped at ${result.limit}.`);
    if (result.canHang) note(`${file}: some runs never end, and those have no outcome.`);
    return { file, ...result };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const message = error instanceof LitmusError ? `${file}:${error.line}: ${error.message}.` : error.message;
    refuse(new InputError(message));
    return { file, holds: null, error: message };
  }
}

const countSatisfying = ({ outcomes }: FileResult): number | undefined =>
  outcomes?.filter(({ satisfies }) => satisfies).length;

function summary(results: readonly FileResult[]): string {
  const rows = results.map((result): Cell[] => [
    result.file,
    result.quantifier,
    result.error ? 'refused' : result.limit ? 'incomplete' : result.holds ? 'yes' : 'no',
    result.outcomes?.length,
    countSatisfying(result),
    result.states?.toLocaleString('en-US'),
  ]);
  return table(['file', 'condition', 'holds', 'outcomes', 'satisfying', 'states'], rows);
}

function outcomeTable({ outcomes = [] }: FileResult): string {
  if (outcomes.length === 0) return '';
  const rows = outcomes.map(({ state, satisfies }) => [...Object.values(state), satisfies ? 'yes' : 'no']);
  return table([...Object.keys(outcomes[0].state), 'satisfies'], rows);
}

export function main(files: string[], options: Options): Exit {
  const { memory } = options;
  const results = files.map((file) => runFile(file, options));
  print(options.format, {
    table: () => `Under ${memory}\n\n${summary(results)}\n\n${results.length === 1 ? outcomeTable(results[0]) : ''}`,
    json: () => ({ memory, results }),
    csv: () =>
      results.map((result) => {
        const { file, holds, name, quantifier, outcomes, canHang, states, limit, error } = result;
        const counts = { outcomes: outcomes?.length, satisfying: countSatisfying(result) };
        return { file, holds, name, memory, quantifier, ...counts, canHang, states, limit, error };
      }),
  });
  if (results.some(({ error }) => error)) return Exit.BadInput;
  return results.some(({ limit }) => limit) ? Exit.Incomplete : Exit.Ok;
}
