import { resolve } from 'node:path';
import type { Provenance } from '../../experiments/provenance.ts';
import { untilInterrupted } from '../interrupt.ts';
import type { Request } from '../job.ts';
import { commandAsTyped } from '../output.ts';
import { type PoolOptions, runRequests } from '../pool.ts';
import { startProgress } from '../progress.ts';
import { note, problemsSoFar } from '../streams.ts';
import { codeOf, digestOf } from './fingerprint.ts';
import { Journal } from './journal.ts';

export interface Piece extends Request {
  /** How many of the progress bar's units it is. 1 by default. */
  readonly size?: number;
}

export interface WorkOptions<Task extends Piece> extends Pick<PoolOptions, 'plugins' | 'jobs' | 'looksShort'> {
  /** Where the results will go, if anywhere. */
  readonly folder: string | undefined;
  /** What is counted, such as `runs`. */
  readonly unit: string;
  isNeeded?(task: Task): boolean;
  /** Called for each output, whether it is new or from the journal. It may print. */
  onOutput(task: Task, output: unknown): void;
}

export interface FinishedWork {
  readonly provenance: Provenance & Required<Pick<Provenance, 'plugins'>>;
  /** Call this once the results have been saved and shown. If anything went wrong on the way, the journal stays. */
  forget(): void;
}

/**
 * Does the pieces of a sweep or a campaign that its journal lacks. A piece is taken from there only if its input,
 * biglock's source and the plug-ins' code are unchanged, and no plug-in can reach Node to read anything else.
 */
export async function doWork<Task extends Piece>(
  tasks: readonly Task[],
  options: WorkOptions<Task>,
): Promise<FinishedWork> {
  const { plugins, folder, unit, isNeeded = () => true } = options;
  const code = codeOf(plugins);
  const names = tasks.map(({ job, input }) => digestOf([job, input]));
  const keys = names.map((name) => digestOf([code.build, code.plugins.map(({ digest }) => digest), name]));
  const journal = new Journal(folder, digestOf([names, plugins.modules.map(({ path }) => resolve(path))]));
  const sizeOf = (some: readonly Task[]): number => some.reduce((sum, { size = 1 }) => sum + size, 0);

  const open = plugins.modules.find(({ reaches }) => reaches);
  const whyNotResume = open && `${open.path} uses ${open.reaches}, so what it reads may change between runs`;
  const earlier = journal.read();
  if (whyNotResume) {
    if (keys.some((key) => earlier.has(key))) note(`Nothing is resumed: ${whyNotResume}.`);
    earlier.clear();
  }
  const left = [...tasks.keys()].filter((index) => !earlier.has(keys[index]));
  const total = sizeOf(tasks);
  let finished = total - sizeOf(left.map((index) => tasks[index]));
  if (finished > 0) note(`Resuming: ${finished} of ${total} ${unit} were already finished.`);
  for (const [index, task] of tasks.entries())
    if (earlier.has(keys[index])) options.onOutput(task, earlier.get(keys[index]));

  const progress = startProgress(unit, total, finished);
  function onDone(output: unknown, position: number): void {
    const task = tasks[left[position]];
    journal.record(keys[left[position]], output);
    finished += task.size ?? 1;
    progress.makeRoom();
    options.onOutput(task, output);
    progress.advance(task.size);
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
  const requests = left.map((index) => tasks[index]);
  await untilInterrupted(sayHowToResume, () =>
    runRequests(requests, { ...options, isNeeded: (position) => isNeeded(requests[position]), onDone }),
  ).finally(progress.stop);

  return {
    provenance: code,
    forget: () => void (problemsSoFar().length === 0 && journal.discard()),
  };
}
