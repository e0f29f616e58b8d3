import { problemsSoFar } from './streams.ts';

/** The exit statuses, which scripts rely on. */
export enum Exit {
  Ok = 0,
  /** A violation was found, or a claim failed. Nothing else gives this. */
  Failed = 1,
  /** What was asked for could not be done, or not be delivered: bad input, a full disk, or a fault of our own. */
  Error = 2,
  /** A search hit its limit before a verdict. */
  Incomplete = 3,
}

export function exitFor(verdicts: readonly ('pass' | 'violation' | 'incomplete')[]): Exit {
  if (verdicts.includes('violation')) return Exit.Failed;
  return verdicts.includes('incomplete') ? Exit.Incomplete : Exit.Ok;
}

/** A violation stands whatever else went wrong. No other verdict does. */
export const withProblems = (verdict: Exit): Exit =>
  verdict === Exit.Failed || problemsSoFar().length === 0 ? verdict : Exit.Error;

/** What a shell shows after Ctrl-C. */
export const INTERRUPTED = 130;
