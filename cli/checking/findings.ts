import { type CheckOptions, simplified } from '../../check/check.ts';
import type { Counterexample, SystemUnderTest } from '../../check/counterexample/counterexample.ts';
import { renderCounterexample } from '../../check/counterexample/render.ts';
import { briefScope } from '../../check/verdict-scope.ts';
import { describeSelector } from '../../experiments/select.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import { InputError } from '../../support/errors.ts';
import { printable } from '../../support/printing.ts';
import { improved } from '../interrupt.ts';
import type { Outcome } from '../log.ts';
import type { SharedOptions } from '../options.ts';
import { type Cell, commandLine, programAsTyped, terminalWidth, wrapped } from '../output.ts';
import type { LoadedPlugins } from '../plugins/index.ts';
import { reportProblem, writeError, writeOut } from '../streams.ts';
import { DEFAULT_FOLDER, saveCounterexample } from './saved.ts';

/** What the results of `fuzz` and `check` have in common. */
export interface Finding extends Pick<SystemUnderTest, 'strategy' | 'lock' | 'params' | 'memory'> {
  readonly cores: number | null;
  readonly verdict: string;
  readonly report: string;
  readonly scope: string;
  readonly counterexample?: Counterexample;
  /** Where the counterexample was saved. */
  readonly file?: string;
}

/** Saves a result's counterexample and shows its report, as soon as it is found. Returns it with the file's name. */
export function announce<Result extends Finding>(
  result: Result,
  { out = DEFAULT_FOLDER, format }: Pick<SharedOptions, 'out' | 'format'>,
  { modules }: LoadedPlugins,
): Result {
  const plugins = modules.map(({ path }) => path);
  let saved = result;
  try {
    if (result.counterexample) saved = { ...result, file: saveCounterexample(result.counterexample, out, plugins) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    reportProblem(`${error.message} The counterexample was not saved.`);
  }
  // Other formats are one document, which cannot be printed in parts.
  const write = format === 'table' ? writeOut : writeError;
  for (const report of reportsOf([saved])) write(`${wrapped(report)}\n\n`);
  return saved;
}

/** What sets one variant apart from the others. */
type Settings = Pick<Finding, 'strategy' | 'lock' | 'cores' | 'memory' | 'params'>;

export function settingsOf({ strategy, lock, cores, memory, params }: Settings): Settings {
  return { strategy, lock, cores, memory, params };
}

export function outcomeOf({ verdict, counterexample, file }: Finding): Outcome {
  return { verdict, rule: counterexample?.rule, file };
}

export function titleOf({ strategy, lock, cores, memory, params }: Settings): string {
  const settings = Object.entries({ strategy, lock, cores, memory, ...params }).filter(([, value]) => value !== null);
  return describeSelector(Object.fromEntries(settings) as Finding['params']);
}

function titledReport(finding: Finding): string {
  const { verdict, counterexample, report } = finding;
  const text =
    counterexample && verdict === 'violation' ? renderCounterexample(counterexample, terminalWidth()) : report;
  const paragraphs = [`── ${printable(titleOf(finding))}`, text];
  if (finding.file) {
    const replay = commandLine(['replay', finding.file], programAsTyped());
    paragraphs.push(`To see it again: ${printable(replay)}`);
  }
  return paragraphs.join('\n\n');
}

/** Each report under its title, with the command that shows it again. */
export function reportsOf(results: readonly Finding[]): string[] {
  return results.filter(({ report }) => report !== '').map(titledReport);
}

/** What the passes covered, each way of saying it once. */
export function scopesOf(results: readonly Finding[], detail = false): string[] {
  const passes = results.filter(({ verdict }) => verdict === 'pass');
  return [...new Set(passes.map(({ scope }) => printable(detail ? scope : briefScope(scope))))];
}

export function recordOf(finding: Finding): Record<string, Cell> {
  const { strategy, lock, cores, memory, params, verdict, counterexample, file, scope } = finding;
  return { strategy, lock, cores, memory, ...params, verdict, rule: counterexample?.rule, file, scope };
}

/** The plainest form of a finding. Ctrl-C leaves it as it was found. */
export function plainest<Result extends Finding>(found: Result, options: CheckOptions, catalog: Catalog): Result {
  return found.counterexample ? improved(found, () => simplified(found, options, catalog)) : found;
}
