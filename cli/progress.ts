import { Presets, SingleBar } from 'cli-progress';
import { isLogging } from './log.ts';
import { note } from './streams.ts';

export interface Progress {
  advance(steps: number): void;
  /** Takes the bar off the screen while something else is printed. */
  makeRoom(): void;
  stop(): void;
}

export const ERASE_LINE = '\r\x1b[K';
const MILLISECONDS_BETWEEN_LINES = 30_000;

/** Drawing in place would spoil a file, and the events of the log. */
export const canDrawInPlace = (): boolean => process.stderr.isTTY && !isLogging();

function progressLines(unit: string, total: number, done: number): Progress {
  const timer = setInterval(() => note(`${done}/${total} ${unit}`), MILLISECONDS_BETWEEN_LINES).unref();
  return {
    advance(steps) {
      done += steps;
    },
    makeRoom() {},
    stop: () => clearInterval(timer),
  };
}

function progressBar(unit: string, total: number, done: number): Progress {
  const format = `{bar} {value}/{total} ${unit}, {duration_formatted}`;
  // With line wrapping left on, a kill leaves the terminal as it was.
  const bar = new SingleBar({ format, clearOnComplete: true, linewrap: true }, Presets.shades_classic);
  bar.start(total, done);
  return {
    advance: (steps) => bar.increment(steps),
    makeRoom: () => process.stderr.write(ERASE_LINE),
    stop: () => bar.stop(),
  };
}

/** A bar on standard error, or else a line every half minute. */
export function startProgress(unit: string, total: number, done: number): Progress {
  return canDrawInPlace() ? progressBar(unit, total, done) : progressLines(unit, total, done);
}
