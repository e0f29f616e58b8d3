import { measure } from '../../experiments/measure.ts';
import { haswell } from '../../machine/presets/haswell.ts';
import { catalogOf } from '../../plugins/catalog.ts';

export const SAFE_STRATEGIES = ['bkl', 'fine', 'rtm'];

/** Measures one short run. `options` are those of `measure`, and everything else goes into the point. */
export function rowOf(workload, { plugins, options, ...point } = {}) {
  const defaults = { machine: haswell, strategy: null, lock: null, cores: 4, params: {}, seed: 1, ops: 30 };
  return measure({ workload, ...defaults, ...point }, catalogOf(plugins), options);
}

/** The metrics of a run that must be valid. */
export function metricsOf(workload, point) {
  const { valid, violation, metrics } = rowOf(workload, point);
  if (!valid) throw new Error(`The run is invalid: ${violation}`);
  return metrics;
}
