import { Random } from '../../support/random.ts';
import { captureStack } from '../../support/stack-traces.ts';
import { framesOf } from '../source-places.ts';
import type { Observer } from './observer.ts';

/**
 * Makes the hook that runs as each instruction completes. The simulated code is on the host's stack at that moment, so
 * sampling needs no annotations. Intervals are random, or they would beat against the period of a loop.
 */
export function stackSampler(
  profiler: NonNullable<Observer['profiler']>,
  seed: number,
  activeCore: () => { id: number; clock: number },
): () => void {
  const random = new Random(seed, -1);
  const interval = (): number => 1 + random.cycles(profiler.period, 'uniform');
  const nextSampleAt: number[] = [];
  return () => {
    const { id, clock } = activeCore();
    const times: number[] = [];
    for (nextSampleAt[id] ??= interval(); nextSampleAt[id] <= clock; nextSampleAt[id] += interval())
      times.push(nextSampleAt[id]);
    if (times.length > 0) profiler.sample(id, framesOf(captureStack()), times);
  };
}
