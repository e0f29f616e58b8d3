/** The exit statuses, which scripts rely on. */
export enum Exit {
  Ok = 0,
  /** A violation was found, or a claim failed. */
  Failed = 1,
  BadInput = 2,
  /** A search hit its limit before a verdict. */
  Incomplete = 3,
}

export function exitFor(verdicts: readonly ('pass' | 'violation' | 'incomplete')[]): Exit {
  if (verdicts.includes('violation')) return Exit.Failed;
  return verdicts.includes('incomplete') ? Exit.Incomplete : Exit.Ok;
}

/** Says what was wrong with the input, with no stack trace. */
export function refuse({ message }: Error): Exit {
  console.error(`error: ${message}`);
  return Exit.BadInput;
}
