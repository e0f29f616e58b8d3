import { findBarriers, tryWithout } from '../../check/barriers.ts';

/** What `check --barriers` does, on this thread. */
export function checkBarriers(scenario, options) {
  const whole = findBarriers(scenario, options);
  return { ...whole, barriers: whole.barriers.map((barrier) => tryWithout(barrier, scenario, options)) };
}
