import type { JSX } from 'preact';
import { whole } from '../../support/printing.ts';
import type { Snapshot } from '../messages.ts';

interface Props {
  readonly snapshots: readonly Snapshot[];
  readonly index: number;
  readonly onMove: (index: number) => void;
}

/** The acting core's visit to the kernel, in its few steps that matter. Each leads to its snapshot. */
export function Outline({ snapshots, index, onMove }: Props): JSX.Element {
  const { core, visit } = snapshots[index];
  // Before its first visit, a core shows that one.
  const isInVisit = (snapshot: Snapshot): boolean => snapshot.core === core && snapshot.visit === (visit ?? 1);
  const steps = [...snapshots.entries()].filter(([, snapshot]) => snapshot.gist && isInVisit(snapshot));
  const latest = steps.findLast(([step]) => step <= index)?.[0];
  return (
    <details class="outline" open>
      <summary>
        Core {core}'s {visit ? 'visit' : 'first visit'} to the kernel, with the cycles since it began
      </summary>
      <ol>
        {steps.map(([step, { gist, cycle }]) => (
          <li key={step} class={step > index ? 'ahead' : ''}>
            <button aria-current={step === latest && 'step'} onClick={() => onMove(step)}>
              {gist} <small>+{whole(cycle - steps[0][1].cycle)}</small>
            </button>
          </li>
        ))}
      </ol>
    </details>
  );
}
