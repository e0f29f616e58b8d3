import { resolve } from 'node:path';
import type { Provenance } from '../../experiments/provenance.ts';
import { untilInterrupted } from '../interrupt.ts';
import type { Request } from '../job.ts';
import { JobLog, logEvent, type Outcome } from '../log.ts';
import { commandAsTyped } from '../output.ts';
import { type PoolOptions, runRequests } from '../pool.ts';
import { startProgress } from '../progress.ts';
import { note, problemsSoFar } from '../streams.ts';
import { codeOf, digestOf } from './fingerprint.ts';
import { Journal } from './journal.ts';

export interface Task extends Request {
  /** What the log says of its input. */
  readonly settings: object;
  /** How many of the progress bar's units it is. 1 by default. */
  readonly size?: number;
}

export interface WorkOptions<Each extends Task> extends Pick<PoolOptions, 'plugins' | 'jobs' | 'looksShort'> {
  /** Where the results will go, if anywhere. */
  readonly folder: string | undefined;
  /** What is counted, such as `runs`. */
  readonly unit: string;
  isNeeded?(task: Each): boolean;
  /** What the log says of an output. */
  outcomeOf(task: Each, output: unknown): Outcome;
  /** Called for each output, whether it is new or from the journal. It may print. */
  onOutput(task: Each, output: unknown): void;
}

export interface FinishedWork {
  readonly provenance: Provenance & Required<Pick<Provenance, 'plugins'>>;
  /** Call this once the results have been saved and shown. If anything went wrong on the way, the journal stays. */
  discardJournal(): void;
}

const sizeOf = (tasks: readonly Task[]): number => tasks.reduce((sum, { size = 1 }) => sum + size, 0);

/**
 * Does the tasks of a sweep or a campaign that its journal lacks. An output is taken from there only if its input,
 * biglock's source and the plug-ins' code are unchanged, and no plug-in can reach Node to read anything else.
 */
export async function doWork<Each extends Task>(
  tasks: readonly Each[],
  options: WorkOptions<Each>,
): Promise<FinishedWork> {
  const { plugins, jobs, looksShort, folder, unit, isNeeded = () => true, outcomeOf, onOutput } = options;
  const code = codeOf(plugins);
  const pluginDigests = code.plugins.map(({ digest }) => digest);
  const pluginPaths = plugins.modules.map(({ path }) => resolve(path));
  const taskDigests = tasks.map(({ job, input }) => digestOf([job, input]));
  const keyed = tasks.map((task, index) => ({ task, key: digestOf([code.build, pluginDigests, taskDigests[index]]) }));
  const journal = new Journal(folder, digestOf([taskDigests, pluginPaths]));

  const reaching = plugins.modules.find(({ reaches }) => reaches);
  const whyNotResume =
    reaching && `${reaching.path} uses ${reaching.reaches}, so what it reads may change between runs`;
  const earlier = journal.read();
  if (whyNotResume) {
    if (keyed.some(({ key }) => earlier.has(key))) note(`Nothing is resumed: ${whyNotResume}.`);
    earlier.clear();
  }
  const resumed = keyed.filter(({ key }) => earlier.has(key));
  const left = keyed.filter(({ key }) => !earlier.has(key));
  const total = sizeOf(tasks);
  let finished = sizeOf(resumed.map(({ task }) => task));
  logEvent('work-planned', { unit, total, finished });
  if (finished > 0) note(`Resuming: ${finished} of ${total} ${unit} were already finished.`);
  for (const { task, key } of resumed) onOutput(task, earlier.get(key));

  const progress = startProgress(unit, total, finished);
  const running = new Map<number, JobLog>();
  function onStart(index: number): void {
    const { job, settings } = left[index].task;
    running.set(index, new JobLog(job, settings));
  }
  function onDone(output: unknown, index: number): void {
    const { task, key } = left[index];
    const { size = 1 } = task;
    journal.record(key, output);
    finished += size;
    running.get(index)?.finish({ ...outcomeOf(task, output), finished, total });
    running.delete(index);
    progress.makeRoom();
    onOutput(task, output);
    progress.advance(size);
  }
  function sayHowToResume(): void {
    progress.stop();
    if (whyNotResume) {
      note(`Stopped. The same command will start from the beginning: ${whyNotResume}.`);
      return;
    }
    const kept = journal.isWritable ? 'are kept. To resume' : 'could not all be kept. To start';
    note(
      `Stopped. The ${finished} of ${total} ${unit} that had finished ${kept}, give the same command again: ${commandAsTyped()}`,
    );
  }
  const requests = left.map(({ task }) => task);
  const pool: PoolOptions = {
    plugins,
    jobs,
    looksShort,
    isNeeded: (index) => isNeeded(requests[index]),
    onStart,
    onDone,
  };
  await untilInterrupted(sayHowToResume, () => runRequests(requests, pool)).finally(progress.stop);

  return {
    provenance: code,
    discardJournal() {
      if (problemsSoFar().length === 0) journal.discard();
    },
  };
}
