import type { Counterexample, Subject } from '../../check/counterexample/counterexample.ts';
import { describeSelector } from '../../experiments/select.ts';
import type { SharedOptions } from '../options.ts';
import { type Cell, commandLine, programAsTyped } from '../output.ts';
import { DEFAULT_FOLDER, saveCounterexample } from './saved.ts';

/** What the results of `fuzz` and `check` have in common. */
export interface Finding extends Pick<Subject, 'strategy' | 'lock' | 'params' | 'memory'> {
  readonly cores: number | null;
  readonly verdict: string;
  readonly report: string;
  readonly scope: string;
  readonly counterexample?: Counterexample;
  /** Where the counterexample was saved. */
  readonly file?: string;
}

export function withSavedFile<Result extends Finding>(
  result: Result,
  { out, plugin }: Pick<SharedOptions, 'out' | 'plugin'>,
): Result {
  const { counterexample } = result;
  return counterexample
    ? { ...result, file: saveCounterexample(counterexample, out ?? DEFAULT_FOLDER, plugin) }
    : result;
}

export const titleOf = ({
  strategy,
  lock,
  cores,
  memory,
  params,
}: Omit<Finding, 'verdict' | 'report' | 'scope'>): string =>
  describeSelector(
    Object.fromEntries(
      Object.entries({ strategy, lock, cores, memory, ...params }).filter(([, value]) => value !== null),
    ) as Subject['params'],
  );

/** Each report under its title, with the command that shows it again. */
export function reportsOf(results: readonly Finding[]): string[] {
  return results
    .filter(({ report }) => report !== '')
    .map(
      (result) =>
        `── ${titleOf(result)}\n\n${result.report}${result.file ? `\n\nTo see it again: ${commandLine(['replay', result.file], programAsTyped())}` : ''}`,
    );
}

/** What the passes covered, each way of saying it once. */
export const scopesOf = (results: readonly Finding[]): string[] => [
  ...new Set(results.filter(({ verdict }) => verdict === 'pass').map(({ scope }) => scope)),
];

export function recordOf({
  strategy,
  lock,
  cores,
  memory,
  params,
  verdict,
  counterexample,
  file,
  scope,
}: Finding): Record<string, Cell> {
  return { strategy, lock, cores, memory, ...params, verdict, rule: counterexample?.rule, file, scope };
}
