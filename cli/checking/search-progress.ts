import { isMainThread } from 'node:worker_threads';
import type { SearchSize } from '../../check/explorer/explore.ts';
import { whole } from '../../support/printing.ts';
import { isLogging, logEvent } from '../log.ts';
import { canDrawInPlace, ERASE_LINE } from '../progress.ts';
import { note } from '../streams.ts';

const MILLISECONDS_BETWEEN = { measurements: 100, drawings: 500, lines: 5000 };

/** A worker counts only its own memory, or one search would use up another's limit. */
function bytesInUse(): number {
  if (isMainThread) return process.memoryUsage.rss();
  const { heapTotal, external } = process.memoryUsage();
  return heapTotal + external;
}

/** A search has no known end, so this shows its size: in place on a terminal, and now and then in a log. */
export class SearchProgress {
  private readonly began = Date.now();
  private readonly isInPlace = isMainThread && canDrawInPlace();
  private shownAt = this.began;
  private measuredAt = 0;
  private megabytes = 0;

  constructor(
    private readonly title: string,
    private readonly settings: object,
  ) {}

  /** Returns the memory in use, which the search compares with its limit. */
  update(size: SearchSize): number {
    const now = Date.now();
    if (now - this.measuredAt > MILLISECONDS_BETWEEN.measurements) {
      this.measuredAt = now;
      this.megabytes = bytesInUse() / 2 ** 20;
    }
    const interval = this.isInPlace ? MILLISECONDS_BETWEEN.drawings : MILLISECONDS_BETWEEN.lines;
    if (now - this.shownAt >= interval) {
      this.shownAt = now;
      this.show(size);
    }
    return this.megabytes;
  }

  stop(): void {
    if (this.isInPlace && this.shownAt > this.began) process.stderr.write(ERASE_LINE);
  }

  private show({ states, transitions }: SearchSize): void {
    const seconds = Math.round((this.shownAt - this.began) / 1000);
    const megabytes = Math.round(this.megabytes);
    const text = `${whole(states)} states, ${whole(transitions)} transitions, ${seconds} s, ${megabytes} MB`;
    if (isLogging())
      logEvent('job-progress', { job: 'check', settings: this.settings, states, transitions, megabytes });
    else if (this.isInPlace) process.stderr.write(ERASE_LINE + text);
    else note(`${this.title}: ${text}`);
  }
}
