import { useLayoutEffect, useState } from 'preact/hooks';
import type { Row } from '../../experiments/row.ts';
import type { Job, Outcome } from '../messages.ts';

interface Run {
  /** The code and the settings that it measured. */
  readonly subject: string;
  readonly rows: readonly Row[];
}

/** What is kept while one lesson is open. */
interface Kept {
  readonly latest?: Run;
  /** The last run of anything else, so that pressing Run twice does not lose the curve from before the edit. */
  readonly earlier?: Run;
  readonly plot?: string;
}

export interface ChartMemory {
  readonly previous?: readonly Row[];
  readonly plot: string;
  readonly onPlot: (plot: string) => void;
}

const subjectOf = ({ code, settings }: Job): string => JSON.stringify([code, settings]);

function withRun(kept: Kept, run: Run): Kept {
  return run.subject === kept.latest?.subject ? kept : { ...kept, latest: run, earlier: kept.latest };
}

/** Keeps the previous run and the chosen plot through Check, Fuzz and Step. Each lesson has a view of its own. */
export function useChartMemory({
  job,
  rows,
  done,
  stopped,
  error,
}: Outcome & { job: Job; stopped?: boolean }): ChartMemory {
  const [kept, setKept] = useState<Kept>({});
  const subject = subjectOf(job);
  const whole = done && !stopped && error === undefined ? rows : undefined;
  useLayoutEffect(() => {
    if (whole) setKept((before) => withRun(before, { subject, rows: whole }));
  }, [job, whole]);
  return {
    previous: (kept.latest?.subject === subject ? kept.earlier : kept.latest)?.rows,
    plot: kept.plot ?? job.settings.plot,
    onPlot: (plot) => setKept((before) => ({ ...before, plot })),
  };
}
