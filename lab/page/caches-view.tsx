import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { whole } from '../../support/printing.ts';
import type { Mesi } from '../../machine/timed/coherence.ts';
import type { Recording, Snapshot } from '../messages.ts';
import { Stepper } from './stepper.tsx';

const SHOWN_LINES = 8;
const MEANINGS: Record<Mesi, string> = {
  modified: 'the only copy, and written',
  exclusive: 'the only copy',
  shared: 'a copy to read',
  invalid: 'no copy',
};

const State = ({ state }: { readonly state: Mesi }): JSX.Element => (
  <abbr class={`state ${state}`} title={state}>
    {state[0].toUpperCase()}
  </abbr>
);

/** The lines that were used last, in a steady order. */
function recentLines(snapshots: readonly Snapshot[], index: number): number[] {
  const latestFirst = snapshots
    .slice(0, index + 1)
    .flatMap(({ line }) => line ?? [])
    .reverse();
  return [...new Set(latestFirst)].slice(0, SHOWN_LINES).sort((a, b) => a - b);
}

interface Props {
  readonly recording: Recording;
  readonly onPlace: (place?: string) => void;
  readonly onCurve: (curve: number) => void;
}

export function CachesView({ recording, onPlace, onCurve }: Props): JSX.Element {
  const { curves, curve, lines, snapshots, violation } = recording;
  const [index, setIndex] = useState(0);
  const now = snapshots.at(index);
  useLayoutEffect(() => onPlace(now?.place), [index]);
  const problem = violation && (
    <p class="problem" role="alert">
      ✗ This run is invalid: {violation}
    </p>
  );
  if (!now) return problem || <p>This run made no access to memory.</p>;

  const stateIn = (snapshot: Snapshot | undefined, core: number, line: number): Mesi =>
    snapshot?.cores[core].states[line] ?? 'invalid';
  const names = (set: readonly number[]): string => set.map((line) => lines[line]).join('; ') || 'none';
  const nextAbort = snapshots.findIndex(({ text }, position) => position > index && text.startsWith('aborts'));
  return (
    <>
      {problem}
      <div class="stepper">
        {curves.length > 1 && (
          <select
            aria-label="Curve"
            value={curve}
            onChange={({ currentTarget }) => onCurve(Number(currentTarget.value))}
          >
            {curves.map((name, value) => (
              <option key={value} value={value}>
                {name}
              </option>
            ))}
          </select>
        )}
        {nextAbort >= 0 && <button onClick={() => setIndex(nextAbort)}>Skip to an abort</button>}
      </div>
      <Stepper index={index} count={snapshots.length} onMove={setIndex} />
      <p class="event" aria-live="polite">
        <b>
          Core {now.core} {now.text}
        </b>
        <small>
          cycle {whole(now.cycle)} {now.place}
        </small>
      </p>
      <p class={`interconnect ${now.request ? 'busy' : ''}`}>
        <b>Interconnect:</b> {now.request ?? 'no request is served in this step.'}
      </p>
      <table class="caches">
        <thead>
          <tr>
            <th>Cache line</th>
            {now.cores.map(({ doing }, core) => (
              <th key={core}>
                {core === now.core && '▶ '}core {core}
                <small>{doing}</small>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {recentLines(snapshots, index).map((line) => (
            <tr key={line} aria-current={line === now.line}>
              <th scope="row">
                {line === now.line && '▶ '}
                {lines[line]}
              </th>
              {now.cores.map((_, core) => {
                const before = stateIn(snapshots[index - 1], core, line);
                const after = stateIn(now, core, line);
                return (
                  <td key={core}>
                    {before !== after && <small>{before[0].toUpperCase()} → </small>}
                    <State state={after} />
                  </td>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
      {now.cores.map(
        ({ transaction }, core) =>
          transaction && (
            <p key={core} class="transaction">
              <b>Core {core}'s transaction.</b> Read set: {names(transaction.read)}. Write set:{' '}
              {names(transaction.written)}.
            </p>
          ),
      )}
      <ul class="legend small">
        {Object.entries(MEANINGS).map(([state, meaning]) => (
          <li key={state}>
            <State state={state as Mesi} /> {state}: {meaning}
          </li>
        ))}
      </ul>
    </>
  );
}
