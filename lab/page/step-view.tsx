import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { whole } from '../../support/printing.ts';
import type { Landmark, Recording, Snapshot } from '../messages.ts';
import { CachesView } from './caches-view.tsx';
import { KernelTerms } from './kernel-terms.tsx';
import { KernelView } from './kernel-view.tsx';
import { Outline } from './outline.tsx';
import { Stepper } from './stepper.tsx';

const SKIPS: Record<Landmark, string> = {
  syscall: 'Skip to a syscall',
  'hand-over': 'Skip to a hand-over',
  abort: 'Skip to an abort',
};
const EVERY_CORE = -1;

interface MenuProps {
  readonly label: string;
  readonly value: number;
  readonly choices: readonly (readonly [value: number, name: string])[];
  readonly onChange: (value: number) => void;
}

const Menu = ({ label, value, choices, onChange }: MenuProps): JSX.Element => (
  <select aria-label={label} value={value} onChange={({ currentTarget }) => onChange(Number(currentTarget.value))}>
    {choices.map(([choice, name]) => (
      <option key={choice} value={choice}>
        {name}
      </option>
    ))}
  </select>
);

const EventLine = ({ now }: { readonly now: Snapshot }): JSX.Element => (
  <p class="event" aria-live="polite">
    <b>
      Core {now.core} {now.text}
    </b>
    <small>
      {now.gist && now.gist !== now.text && `It ${now.gist}. `}
      cycle {whole(now.cycle)} {now.place}
    </small>
  </p>
);

interface Props {
  readonly recording: Recording;
  readonly onPlace: (place?: string) => void;
  readonly onCurve: (curve: number) => void;
}

export function StepView({ recording, onPlace, onCurve }: Props): JSX.Element {
  const { curves, curve, about, lines, snapshots, violation } = recording;
  const [index, setIndex] = useState(0);
  const [followed, setFollowed] = useState(EVERY_CORE);
  const now = snapshots.at(index);
  useLayoutEffect(() => onPlace(now?.place), [index]);
  const problem = violation && (
    <p class="problem" role="alert">
      ✗ This run is invalid: {violation}
    </p>
  );
  if (!now) return problem || <p>This run made no access to memory.</p>;

  const stepsOf = (core: number): number[] =>
    [...snapshots.keys()].filter((step) => core === EVERY_CORE || snapshots[step].core === core);
  function follow(core: number): void {
    const own = stepsOf(core);
    setFollowed(core);
    setIndex(own.find((step) => step >= index) ?? own[own.length - 1]);
  }
  const steps = stepsOf(followed);
  const actors = [...new Set(snapshots.map(({ core }) => core))].sort((a, b) => a - b);
  const skips = Object.entries(SKIPS)
    .filter(([kind]) => snapshots.some(({ landmark }) => landmark === kind))
    .map(([kind, name]) => ({ name, next: steps.find((step) => step > index && snapshots[step].landmark === kind) }));
  const hasTransactions = snapshots.some(({ cores }) => cores.some(({ transaction }) => transaction));
  // Changes are marked since the step that Back leads to.
  const back = steps[steps.indexOf(index) - 1] ?? -1;
  const past = snapshots.slice(0, back + 1);
  return (
    <div>
      {problem}
      <div class="stepper">
        {curves.length > 1 && <Menu label="Curve" value={curve} choices={[...curves.entries()]} onChange={onCurve} />}
        <Menu
          label="Follow"
          value={followed}
          choices={[[EVERY_CORE, 'Follow every core'], ...actors.map((core) => [core, `Follow core ${core}`] as const)]}
          onChange={follow}
        />
        {/* A button that is really disabled would lose the keyboard's focus. */}
        {skips.map(({ name, next }) => (
          <button key={name} aria-disabled={next === undefined} onClick={() => setIndex(next ?? index)}>
            {name}
          </button>
        ))}
      </div>
      {about && <p class="about small">{about}</p>}
      {now.kernel && <KernelTerms />}
      <div class="now">
        <Stepper index={steps.indexOf(index)} count={steps.length} onMove={(position) => setIndex(steps[position])} />
        <EventLine now={now} />
      </div>
      <KernelView now={now} before={past.at(-1)} hasTransactions={hasTransactions} />
      {now.kernel && <Outline snapshots={snapshots} index={index} onMove={setIndex} />}
      <CachesView lines={lines} now={now} past={past} />
    </div>
  );
}
