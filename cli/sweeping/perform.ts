import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Experiment } from '../../experiments/experiment.ts';
import type { Explanation } from '../../experiments/explain/index.ts';
import type { Point } from '../../experiments/measure.ts';
import { conclude, type Results } from '../../experiments/results.ts';
import type { Row } from '../../experiments/row.ts';
import { type Agenda, agendaOf } from '../../experiments/run.ts';
import { BUILD, digestOf } from '../digest.ts';
import type { SharedOptions } from '../options.ts';
import { commandLine, hostFacts, note } from '../output.ts';
import type { LoadedPlugins } from '../plugins/index.ts';
import { runRequests } from '../pool.ts';
import { startProgress } from '../progress.ts';
import { Journal } from './journal.ts';
import { JOURNAL, reserveFolder, save } from './store.ts';

/** A sweep of this many IPC round trips takes a couple of seconds. */
const FEW_OPERATIONS = 50_000;

export interface SweepOptions extends Omit<SharedOptions, 'runs' | 'memory'> {
  readonly svg?: boolean;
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

/** Does what the journal lacks. A key covers all that an output depends on, so nothing stale is ever reused. */
async function work(
  agenda: Agenda,
  journal: Journal,
  plugins: LoadedPlugins,
  jobs?: number,
): Promise<Pick<Results, 'rows' | 'explanations'>> {
  const code = [BUILD, plugins.modules.map((module) => digestOf(module.code))];
  const tasksOf = (job: string, points: readonly Point[]) =>
    points.map((input) => ({ job, input, key: digestOf([code, job, input]) }));
  const measuring = tasksOf('measure', agenda.toMeasure);
  const explaining = tasksOf('explain', agenda.toExplain);
  const finished = await journal.read();

  // The longest go first: no thread is left to finish alone, and a point that is too big is refused at once.
  const tasks = [...explaining, ...measuring].sort((a, b) => b.input.cores - a.input.cores);
  const left = tasks.filter(({ key }) => !finished.has(key));
  const done = tasks.length - left.length;
  if (done > 0) note(`Resuming: ${done} of ${tasks.length} runs were already finished.`);

  const progress = startProgress('runs', tasks.length, done);
  const onResult = (output: unknown, index: number): void => {
    finished.set(left[index].key, output);
    journal.record(left[index].key, output);
    progress.advance();
  };
  const looksShort = left.reduce((sum, { input }) => sum + input.cores * input.ops, 0) <= FEW_OPERATIONS;
  await runRequests(left, { plugins, jobs, looksShort, onResult }).finally(() => progress.stop());
  return {
    rows: measuring.map(({ key }) => finished.get(key) as Row),
    explanations: explaining.map(({ key }) => finished.get(key) as Explanation),
  };
}

export interface Performance {
  /** The command and its operand. */
  readonly words: readonly string[];
  readonly options: SweepOptions;
  readonly plugins: LoadedPlugins;
  readonly notes?: readonly string[];
}

/** Runs an experiment, or goes on with it, and saves it if there is an `--out`. Returns where it went. */
export async function perform(
  experiment: Experiment,
  { words, options, plugins, notes = [] }: Performance,
): Promise<{ results: Results; folder?: string }> {
  const agenda = agendaOf(experiment, plugins.catalog, options.shard);
  const heading = {
    ...agenda.heading,
    command: reproducingCommand(words, options),
    plugins: plugins.modules.map(({ path, code }) => ({ path, digest: digestOf(code) })),
    notes: [...notes, ...agenda.heading.notes],
  };
  heading.notes.forEach(note);

  const folder = options.out === undefined ? undefined : reserveFolder(options.out, options.shard);
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'biglock');
  const journal = new Journal(join(folder ?? cache, folder ? JOURNAL : `${digestOf(heading)}.ndjson`));
  const outputs = await work(agenda, journal, plugins, options.jobs);

  const { formatVersion, version, ...rest } = heading;
  const results = conclude({ formatVersion, host: hostFacts(), version, build: BUILD, ...rest, ...outputs });
  if (folder) await save(results, folder, options);
  journal.discard();
  return { results, folder };
}
