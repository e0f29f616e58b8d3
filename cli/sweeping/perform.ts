import type { Experiment } from '../../experiments/experiment.ts';
import type { Explanation } from '../../experiments/explain/index.ts';
import { conclude, unexpectedlyInvalid } from '../../experiments/results.ts';
import type { Row } from '../../experiments/row.ts';
import { pointsToRun } from '../../experiments/run.ts';
import { refuseUntestableClaims } from '../../experiments/schema/selectors.ts';
import { describeSelector, settingsOf } from '../../experiments/select.ts';
import { unusedWarnings } from '../../plugins/unused.ts';
import type { ChartOptions } from '../chart-options.ts';
import type { Exit } from '../exit.ts';
import type { SharedOptions } from '../options.ts';
import { commandLine, hostFacts } from '../output.ts';
import type { LoadedPlugins } from '../plugins/index.ts';
import { reserveFolder } from '../storage/folder.ts';
import { ifPossible, RESULT_FILES } from '../storage/results.ts';
import { doWork } from '../storage/work.ts';
import { note, warn } from '../streams.ts';
import { MAX_INVALID_SHOWN, present } from './present.ts';
import { save } from './save.ts';
import { outcomeOfPoint, type PointTask, pointTask } from './tasks.ts';

/** A sweep of this many IPC round trips takes a couple of seconds. */
const FEW_OPERATIONS = 50_000;

export interface SweepOptions extends Omit<SharedOptions, 'runs' | 'memory'>, ChartOptions {
  readonly profile?: boolean;
  readonly contention?: boolean;
}

/** Of the options, only those that decide the results. */
export function reproducingCommand(words: readonly string[], options: SweepOptions): string {
  const valued = (['machine', 'strategy', 'lock', 'cores', 'ops', 'seed', 'repeat'] as const).flatMap((name) =>
    options[name] === undefined ? [] : [`--${name}`, String(options[name])],
  );
  const settings = Object.entries(options.set ?? {}).flatMap(([name, list]) => ['--set', `${name}=${list}`]);
  const plugins = (options.plugin ?? []).flatMap((path) => ['--plugin', path]);
  const flags = (['profile', 'contention'] as const).filter((name) => options[name]).map((name) => `--${name}`);
  return commandLine([...words, ...valued, ...settings, ...plugins, ...flags]);
}

export interface SweepCommand {
  /** The command and its operand. */
  readonly words: readonly string[];
  readonly options: SweepOptions;
  readonly plugins: LoadedPlugins;
  readonly notes?: readonly string[];
  /** Where the results go if there is no `--out`. */
  readonly usualFolder?: string;
  /** The experiment before the options changed it. */
  readonly written?: Experiment;
  readonly chart?: boolean;
}

/** Runs an experiment, or goes on with it, saves it if it has a folder, and shows it. */
export async function perform(
  experiment: Experiment,
  { words, options, plugins, notes = [], written = experiment, usualFolder, chart }: SweepCommand,
): Promise<Exit> {
  const { out, shard, jobs } = options;
  const { points, toMeasure, toExplain, heading } = pointsToRun(experiment, plugins.catalog, shard);
  refuseUntestableClaims([experiment, written], plugins.catalog);
  const allNotes = [...notes, ...heading.notes];
  allNotes.forEach(note);
  const reserve = (path: string): string => reserveFolder(path, RESULT_FILES, shard);
  const folder = out !== undefined ? reserve(out) : usualFolder && ifPossible(() => reserve(usualFolder));

  const measuring = toMeasure.map((point) => pointTask('measure', point));
  const explaining = toExplain.map((point) => pointTask('explain', point));
  // The longest go first: no thread is left to finish alone, and a point that is too big is refused at once.
  const tasks = [...explaining, ...measuring].sort((a, b) => b.input.cores - a.input.cores);
  const outputs = new Map<object, unknown>();
  let invalid = 0;
  function onOutput(task: PointTask, output: unknown): void {
    outputs.set(task, output);
    // The last run needs no early warning, since the results follow at once.
    if (task.job !== 'measure' || outputs.size === tasks.length) return;
    for (const row of unexpectedlyInvalid({ rows: [output as Row], experiment })) {
      invalid++;
      if (invalid <= MAX_INVALID_SHOWN)
        warn(`The run with ${describeSelector(settingsOf(row))} is invalid: ${row.violation}`);
    }
  }
  const looksShort = tasks.reduce((sum, { input }) => sum + input.cores * input.ops, 0) <= FEW_OPERATIONS;
  const work = await doWork(tasks, {
    plugins,
    jobs,
    looksShort,
    folder,
    unit: 'runs',
    outcomeOf: outcomeOfPoint,
    onOutput,
  });

  const warnings = unusedWarnings(plugins.files, points);
  const { formatVersion, ...rest } = heading;
  const results = conclude({
    formatVersion,
    host: hostFacts(),
    ...rest,
    ...work.provenance,
    command: reproducingCommand(words, options),
    notes: allNotes,
    ...(warnings.length > 0 && { warnings }),
    rows: measuring.map((task) => outputs.get(task) as Row),
    explanations: explaining.map((task) => outputs.get(task) as Explanation),
  });
  const isSaved = folder !== undefined && (await save(results, folder, options));
  const status = present(results, isSaved ? folder : undefined, { ...options, chart });
  work.discardJournal();
  return status;
}
