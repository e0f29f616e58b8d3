import type { JSX } from 'preact';
import type { Mesi } from '../../machine/timed/coherence.ts';
import type { LineSnapshot, Snapshot, WordSnapshot } from '../messages.ts';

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

function Word({ word, old }: { readonly word: WordSnapshot; readonly old?: WordSnapshot }): JSX.Element {
  const { name, value, uncommitted } = word;
  const isChanged = old && (old.value !== value || old.uncommitted?.value !== uncommitted?.value);
  return (
    <span class={isChanged ? 'changed' : ''}>
      <small>{name}:</small> {value}
      {uncommitted && (
        <i>
          {' '}
          ({uncommitted.value} in core {uncommitted.core}'s transaction)
        </i>
      )}
    </span>
  );
}

interface Props {
  readonly lines: readonly string[];
  readonly now: Snapshot;
  readonly before?: Snapshot;
}

function Line({ lines, now, before, line, words }: Props & LineSnapshot): JSX.Element {
  const stateIn = (snapshot: Snapshot | undefined, core: number): Mesi =>
    snapshot?.cores[core].states[line] ?? 'invalid';
  const oldWords = before?.recent.find((each) => each.line === line)?.words;
  return (
    <tbody>
      <tr aria-current={line === now.line}>
        <th scope="row">
          {line === now.line && '▶ '}
          {lines[line]}
        </th>
        {now.cores.map((_, core) => {
          const old = stateIn(before, core);
          const state = stateIn(now, core);
          return (
            <td key={core}>
              {old !== state && <small>{old[0].toUpperCase()} → </small>}
              <State state={state} />
            </td>
          );
        })}
      </tr>
      <tr class="words" aria-current={line === now.line}>
        <td colSpan={now.cores.length + 1}>
          {words.map((word) => (
            <Word key={word.name} word={word} old={oldWords?.find(({ name }) => name === word.name)} />
          ))}
        </td>
      </tr>
    </tbody>
  );
}

export function CachesView(props: Props): JSX.Element {
  const { lines, now } = props;
  const names = (set: readonly number[]): string => set.map((line) => lines[line]).join('; ') || 'none';
  return (
    <>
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
                {!now.kernel && <small>{doing}</small>}
              </th>
            ))}
          </tr>
        </thead>
        {now.recent.map((line) => (
          <Line key={line.line} {...props} {...line} />
        ))}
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
