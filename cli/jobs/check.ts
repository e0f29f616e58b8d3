import { type BarrierPlace, findBarriers, tryWithout } from '../../check/barriers.ts';
import { check, type CheckOptions } from '../../check/check.ts';
import { SearchProgress } from '../checking/search-progress.ts';
import type { Job } from '../job.ts';
import { describeError } from '../plugins/errors.ts';

export interface Search {
  readonly scenario: string;
  readonly options: Omit<CheckOptions, 'plugins' | 'onProgress' | 'issued'>;
  /** What progress reports and the log call it. */
  readonly title: string;
  readonly settings: object;
  /** Whether to list the barriers that it runs, or which one to take out. */
  readonly barriers?: 'list' | BarrierPlace;
}

/** An error ends only its own search. */
export type SearchReply<Result = unknown> = { readonly result: Result } | { readonly problem: string };

function search({ scenario, barriers }: Search, options: CheckOptions): unknown {
  if (barriers === undefined) return check(scenario, options);
  return barriers === 'list' ? findBarriers(scenario, options) : tryWithout(barriers, scenario, options);
}

export const job: Job<Search, SearchReply> = (input, { plugins }) => {
  const progress = new SearchProgress(input.title, input.settings);
  try {
    return { result: search(input, { ...input.options, plugins, onProgress: (size) => progress.update(size) }) };
  } catch (thrown) {
    return { problem: describeError(thrown) };
  } finally {
    progress.stop();
  }
};
