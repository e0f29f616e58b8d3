import { Presets, SingleBar } from 'cli-progress';
import { note } from './streams.ts';

export interface Progress {
  advance(steps?: number): void;
  /** Takes the bar off the screen while something else is printed. */
  makeRoom(): void;
  stop(): void;
}

/** A bar on standard error. In a log file it becomes a line every half minute, once the work has taken that long. */
export function startProgress(unit: string, total: number, done = 0): Progress {
  if (!process.stderr.isTTY) {
    const timer = setInterval(() => note(`${done}/${total} ${unit}`), 30_000).unref();
    return { advance: (steps = 1) => void (done += steps), makeRoom() {}, stop: () => clearInterval(timer) };
  }
  const format = `{bar} {value}/{total} ${unit}, {duration_formatted}`;
  // With line wrapping left on, a kill leaves the terminal as it was.
  const bar = new SingleBar({ format, clearOnComplete: true, linewrap: true }, Presets.shades_classic);
  bar.start(total, done);
  return {
    advance: (steps = 1) => bar.increment(steps),
    makeRoom: () => void process.stderr.write('\r\x1b[K'),
    stop: () => bar.stop(),
  };
}
