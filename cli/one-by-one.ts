import { interruptibly, untilInterrupted } from './interrupt.ts';
import { reportError } from './plugins/errors.ts';
import { reportProblem } from './streams.ts';

interface Steps<Item, Result> {
  /** Returns the work itself, which Ctrl-C can break into. */
  prepare(item: Item): (() => Result) | Promise<() => Result>;
  /** Deals with a result as soon as it is there. */
  finish?(result: Result): Result;
  show(results: Result[]): void;
}

/** Works through a list on this thread. What has finished is shown, even after Ctrl-C or an error in another item. */
export async function oneByOne<Item, Result>(items: readonly Item[], steps: Steps<Item, Result>): Promise<Result[]> {
  const { prepare, finish = (result) => result, show } = steps;
  const results: Result[] = [];
  function showSoFar(): void {
    reportProblem(
      `Stopped with ${results.length} of ${items.length} finished. A search cannot resume, so give the rest again.`,
    );
    if (results.length > 0) show(results);
  }
  for (const item of items) {
    const work = async (): Promise<number> => results.push(finish(interruptibly(await prepare(item))));
    await untilInterrupted(showSoFar, work).catch(reportError);
  }
  if (results.length > 0) show(results);
  return results;
}
