import type { Entry, ReferenceState, Reference } from './reference-kernel.ts';

/** An entry, and when it began and ended. Only the order of these numbers matters. */
export interface Interval {
  readonly entry: Entry;
  readonly began: number;
  readonly ended: number;
}

/**
 * Looks for an order of the entries that respects real time and whose outcome is accepted. The order in which they
 * ended is tried first, and is the right one under every built-in strategy that is safe.
 */
export function findOrder(
  reference: Reference,
  start: ReferenceState,
  intervals: readonly Interval[],
  accepts: (outcome: ReferenceState) => boolean,
): ReferenceState | undefined {
  const deadEnds = new Set<string>();

  function extend(progress: ReferenceState, left: readonly Interval[]): ReferenceState | undefined {
    if (left.length === 0) return accepts(progress) ? progress : undefined;
    const name = (): string => JSON.stringify([left.map(({ ended }) => ended), progress.state, byThread(progress)]);
    if (deadEnds.size > 0 && deadEnds.has(name())) return undefined;
    for (const next of left) {
      // In another order, this entry's thread may not even be running.
      if (next.began > left[0].ended || progress.state.cores[next.entry.core].current !== next.entry.thread) continue;
      const found = extend(
        reference(progress, next.entry),
        left.filter((other) => other !== next),
      );
      if (found) return found;
    }
    deadEnds.add(name());
  }

  return extend(start, intervals);
}

const byThread = ({ finished }: ReferenceState): unknown => finished.toSorted((a, b) => a.thread - b.thread);
