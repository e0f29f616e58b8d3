import type { JSX } from 'preact';
import type { Job, Outcome } from '../messages.ts';
import { useChartMemory } from './chart-memory.ts';
import { ChartView } from './chart-view.tsx';
import { FindingsView } from './findings-view.tsx';
import { StepView } from './step-view.tsx';

/** A job, and what has come of it. */
export interface Attempt extends Outcome {
  readonly job: Job;
  readonly stopped?: boolean;
}

interface Props {
  readonly attempt: Attempt;
  /** Whether the code or the settings have changed since. */
  readonly isStale: boolean;
  readonly onPlace: (place?: string) => void;
  readonly onCurve: (curve: number) => void;
}

function statusOf({ job, stopped, done, error, progress, findings = [] }: Attempt): string {
  if (stopped) return job.action === 'run' ? 'Stopped.' : 'Stopped before the end, so there is no verdict on the rest.';
  if (!done) return progress?.text ?? 'Starting…';
  if (error !== undefined) return 'Could not finish.';
  return findings.some(({ verdict }) => verdict === 'violation') ? 'Finished, and found a fault.' : 'Finished.';
}

export function OutcomeView({ attempt, isStale, onPlace, onCurve }: Props): JSX.Element {
  const { done, progress, error, notes = [], rows, findings, recording, command } = attempt;
  const chart = useChartMemory(attempt);
  return (
    <>
      <p class="status small" role="status">
        {!done && (progress?.share === undefined ? <progress key="unknown" /> : <progress value={progress.share} />)}
        {statusOf(attempt)}
        {isStale && <b> The code or the settings have changed since.</b>}
      </p>
      {error !== undefined && (
        <p class="problem" role="alert">
          ✗ {error}
        </p>
      )}
      {notes.map((note) => (
        <p key={note} class="notice">
          {note}
        </p>
      ))}
      {rows && <ChartView rows={rows} {...chart} />}
      {findings && <FindingsView findings={findings} onPlace={onPlace} />}
      {recording && <StepView recording={recording} onPlace={onPlace} onCurve={onCurve} />}
      {command && (
        <p class="command small">
          The same in a terminal, after Download:{' '}
          <code>
            {command.split(/( )/).map((word, index) => (
              <span key={index}>{word}</span>
            ))}
          </code>
        </p>
      )}
    </>
  );
}

/** The message to mark in the editor. */
export function problemOf({ error, rows, findings, recording }: Outcome): string | undefined {
  const fault = findings?.find(({ counterexample }) => counterexample)?.counterexample;
  return error ?? rows?.find(({ valid }) => !valid)?.violation ?? recording?.violation ?? fault?.message;
}
