import type { Command } from 'commander';
import { parseLitmus } from '../../check/litmus/parse.ts';
import { type LitmusResult, runLitmus } from '../../check/litmus/run.ts';
import { LitmusError } from '../../check/litmus/tokens.ts';
import type { MemoryModel } from '../../machine/untimed/memory-models/names.ts';
import { InputError } from '../../support/errors.ts';
import { printable, whole } from '../../support/printing.ts';
import { Exit } from '../exit.ts';
import { readText } from '../files.ts';
import { oneByOne } from '../one-by-one.ts';
import {
  describeUsage,
  integerOption,
  LIMIT_BOUNDS,
  limitOption,
  memoryOption,
  type SharedOptions,
} from '../options.ts';
import { type Cell, print, table } from '../output.ts';
import { filesOf } from '../paths.ts';
import { reportProblem, warn } from '../streams.ts';

export function usage(command: Command): void {
  command
    .description('run x86 and AArch64 litmus tests; with one file, also list its outcomes')
    .argument('<files...>', 'litmus files in the format of herdtools7, or folders of them');
  describeUsage(command, ['format'], ['litmus SB.litmus --memory sc'])
    .addOption(memoryOption("the memory model (default: each file's own, tso or arm)").default(undefined))
    .addOption(limitOption('states', 'give up on a file past this many states'))
    .addOption(integerOption('--max-seconds <n>', 'give up on a file after this long', LIMIT_BOUNDS).default(60));
}

interface Options extends Omit<SharedOptions, 'memory'> {
  readonly memory?: MemoryModel;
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
    if (result.limit) warn(`${file}: incomplete. The search stopped at ${result.limit}.`);
    if (result.canHang) warn(`${file}: some runs never end, and those have no outcome.`);
    return { file, ...result };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const message = error instanceof LitmusError ? `${file}:${error.line}: ${error.message}.` : error.message;
    reportProblem(printable(message));
    return { file, holds: null, error: message };
  }
}

const countSatisfying = ({ outcomes }: FileResult): number | undefined =>
  outcomes?.filter(({ satisfies }) => satisfies).length;

function verdictOf({ error, limit, holds }: FileResult): string {
  if (error) return 'refused';
  if (limit) return 'incomplete';
  return holds ? 'yes' : 'no';
}

function summary(results: readonly FileResult[]): string {
  const rows = results.map((result): Cell[] => [
    result.file,
    result.quantifier,
    verdictOf(result),
    result.outcomes?.length,
    countSatisfying(result),
    result.states && whole(result.states),
  ]);
  return table(['file', 'condition', 'holds', 'outcomes', 'satisfying', 'states'], rows);
}

function outcomeTable({ outcomes = [] }: FileResult): string {
  if (outcomes.length === 0) return '';
  const rows = outcomes.map(({ state, satisfies }) => [...Object.values(state), satisfies ? 'yes' : 'no']);
  return table([...Object.keys(outcomes[0].state), 'satisfies'], rows);
}

function show(results: readonly FileResult[], { memory: chosen, format }: Options): void {
  const used = new Set(results.flatMap((result) => result.memory ?? []));
  const memory = chosen ?? ([...used].join(' and ') || 'tso');
  print(format, {
    table: () => [`Under ${memory}`, summary(results), results.length === 1 && outcomeTable(results[0])],
    json: () => ({ memory, results }),
    csv: () =>
      results.map((result) => {
        const { file, holds, name, quantifier, outcomes, canHang, states, limit, error } = result;
        const counts = { outcomes: outcomes?.length, satisfying: countSatisfying(result) };
        return {
          file,
          holds,
          name,
          memory: result.memory ?? memory,
          quantifier,
          ...counts,
          canHang,
          states,
          limit,
          error,
        };
      }),
  });
}

export async function main(paths: string[], options: Options): Promise<Exit> {
  const results = await oneByOne<string, FileResult>(await filesOf(paths, '**/*.litmus'), {
    job: 'litmus',
    settingsOf: (file) => ({ file, memory: options.memory }),
    outcomeOf: (result) => ({ verdict: verdictOf(result), states: result.states }),
    prepare: (file) => () => runFile(file, options),
    show: (finished) => show(finished, options),
  });
  return results.some(({ limit }) => limit) ? Exit.Incomplete : Exit.Ok;
}
