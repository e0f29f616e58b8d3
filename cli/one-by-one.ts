import { interruptibly, untilInterrupted } from './interrupt.ts';
import { JobLog, type Outcome } from './log.ts';
import { reportError } from './plugins/errors.ts';
import { reportProblem } from './streams.ts';

interface Steps<Item, Result> {
  /** What the log calls this kind of job. */
  readonly job: string;
  settingsOf(item: Item): object;
  outcomeOf(result: Result): Outcome;
  /** Returns the work itself, which Ctrl-C can break into. */
  prepare(item: Item, log: JobLog): (() => Result) | Promise<() => Result>;
  /** Deals with a result as soon as it is there. */
  finish?(result: Result): Result;
  show(results: Result[]): void;
}

export function reportStopped(finished: number, all: number): void {
  reportProblem(`Stopped with ${finished} of ${all} finished. A search cannot resume, so give the rest again.`);
}

/** Works through a list on this thread. What has finished is shown, even after Ctrl-C or an error in another item. */
export async function oneByOne<Item, Result>(items: readonly Item[], steps: Steps<Item, Result>): Promise<Result[]> {
  const { job, settingsOf, outcomeOf, prepare, finish = (result) => result, show } = steps;
  const results: Result[] = [];

  async function doOne(item: Item): Promise<void> {
    const log = new JobLog(job, settingsOf(item));
    const work = await prepare(item, log);
    const result = finish(interruptibly(work));
    log.finish(outcomeOf(result));
    results.push(result);
  }
  function showSoFar(): void {
    reportStopped(results.length, items.length);
    if (results.length > 0) show(results);
  }

  for (const item of items) await untilInterrupted(showSoFar, () => doOne(item)).catch(reportError);
  if (results.length > 0) show(results);
  return results;
}
