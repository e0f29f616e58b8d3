import { untilInterrupted } from '../interrupt.ts';
import type { Search, SearchReply } from '../jobs/check.ts';
import { JobLog, type Outcome } from '../log.ts';
import { reportStopped } from '../one-by-one.ts';
import { type PoolOptions, runRequests } from '../pool.ts';
import { reportProblem } from '../streams.ts';

interface Steps<Result> extends Pick<PoolOptions, 'plugins' | 'jobs' | 'looksShort'> {
  /** Deals with a result, once those before it have been dealt with. So the output is the same on any number of threads. */
  finish(result: Result, index: number): Outcome;
  /** Shows what has been finished, if Ctrl-C comes. */
  showSoFar(): void;
}

/** Spreads searches over threads. An error in one is reported, and the others go on. */
export async function runSearches<Result>(searches: readonly Search[], steps: Steps<Result>): Promise<void> {
  const { plugins, jobs, looksShort } = steps;
  const logs = new Map<number, JobLog>();
  const waiting = new Map<number, SearchReply<Result>>();
  let finished = 0;

  function deliver(index: number): void {
    const output = waiting.get(index) as SearchReply<Result>;
    waiting.delete(index);
    finished++;
    if ('problem' in output) reportProblem(output.problem);
    else logs.get(index)?.finish(steps.finish(output.result, index));
  }
  function onDone(output: unknown, index: number): void {
    waiting.set(index, output as SearchReply<Result>);
    while (waiting.has(finished)) deliver(finished);
  }
  function stop(): void {
    for (const index of [...waiting.keys()].sort((a, b) => a - b)) deliver(index);
    reportStopped(finished, searches.length);
    steps.showSoFar();
  }
  const onStart = (index: number): void => void logs.set(index, new JobLog('check', searches[index].settings));
  const requests = searches.map((input) => ({ job: 'check', input }));
  const pool = { plugins, jobs, looksShort, isNeeded: () => true, onStart, onDone };
  await untilInterrupted(stop, () => runRequests(requests, pool));
}
