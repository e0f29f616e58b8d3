import { resolve } from 'node:path';
import type { Provenance } from '../../experiments/provenance.ts';
import { InputError } from '../../machine/errors.ts';
import { untilInterrupted } from '../interrupt.ts';
import type { Done, Request } from '../job.ts';
import { commandAsTyped } from '../output.ts';
import { digestOfInput, type Inputs, inputsSoFar } from '../plugins/inputs.ts';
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
 * biglock's source, the plug-ins' code and all that they have read are unchanged, so nothing stale is ever reused.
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

  const inputs: Inputs = inputsSoFar();
  function accept(task: Task, done: Done): void {
    for (const [name, digest] of Object.entries(done.inputs)) {
      if ((inputs[name] ??= digest) !== digest)
        throw new InputError(
          `${name}, which a plug-in reads, changed while the ${unit} were being made. Give the command again.`,
        );
    }
    options.onOutput(task, done.output);
  }

  const earlier = withoutStale(journal.read());
  const left = [...tasks.keys()].filter((index) => !earlier.has(keys[index]));
  const total = sizeOf(tasks);
  let finished = total - sizeOf(left.map((index) => tasks[index]));
  if (finished > 0) note(`Resuming: ${finished} of ${total} ${unit} were already finished.`);
  for (const [index, task] of tasks.entries())
    if (earlier.has(keys[index])) accept(task, earlier.get(keys[index]) as Done);

  const progress = startProgress(unit, total, finished);
  function onDone(done: Done, position: number): void {
    const task = tasks[left[position]];
    journal.record(keys[left[position]], done);
    finished += task.size ?? 1;
    progress.makeRoom();
    accept(task, done);
    progress.advance(task.size);
  }
  function sayHowToResume(): void {
    progress.stop();
    const kept = journal.isWritable ? 'are kept. To resume' : 'could not all be kept. To start';
    note(
      `Stopped. The ${finished} of ${total} ${unit} that had finished ${kept}, give the same command again: ${commandAsTyped()}`,
    );
  }
  const requests = left.map((index) => tasks[index]);
  await untilInterrupted(sayHowToResume, () =>
    runRequests(requests, { ...options, isNeeded: (position) => isNeeded(requests[position]), onDone }),
  ).finally(progress.stop);

  const sorted = Object.entries(inputs).sort(([a], [b]) => (a < b ? -1 : 1));
  return {
    provenance: { ...code, ...(sorted.length > 0 && { inputs: Object.fromEntries(sorted) }) },
    forget: () => void (problemsSoFar().length === 0 && journal.discard()),
  };
}

function withoutStale(finished: Map<string, Done>): Map<string, Done> {
  const changed = new Set<string>();
  for (const [key, { inputs = {} }] of finished) {
    const name = Object.keys(inputs).find((each) => digestOfInput(each) !== inputs[each]);
    if (name !== undefined && finished.delete(key)) changed.add(name);
  }
  for (const name of changed) note(`${name} has changed, so the work that depended on it is done again.`);
  return finished;
}
