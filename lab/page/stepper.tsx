import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';

const PLAYING_MILLISECONDS = 900;

interface Props {
  readonly index: number;
  readonly count: number;
  readonly onMove: (index: number) => void;
}

/** Moves through a sequence. The buttons stay enabled at its ends, so that the keyboard's focus is never lost. */
export function Stepper({ index, count, onMove }: Props): JSX.Element {
  const [playing, setPlaying] = useState(false);
  const last = count - 1;
  const moveTo = (next: number): void => onMove(Math.max(0, Math.min(last, next)));
  useEffect(() => {
    if (index === last) setPlaying(false);
    const timer = playing ? setTimeout(() => moveTo(index + 1), PLAYING_MILLISECONDS) : undefined;
    return () => clearTimeout(timer);
  }, [playing, index]);
  const play = (): void => {
    if (!playing && index === last) moveTo(0);
    setPlaying(!playing);
  };
  return (
    <div class="stepper">
      <button onClick={() => moveTo(index - 1)}>Back</button>
      <button onClick={() => moveTo(index + 1)}>Next</button>
      <button onClick={play}>{playing ? 'Pause' : 'Play'}</button>
      <input
        type="range"
        aria-label="Position"
        min={0}
        max={last}
        value={index}
        onInput={({ currentTarget }) => moveTo(currentTarget.valueAsNumber)}
      />
      <span>
        {index + 1} of {count}
      </span>
    </div>
  );
}
