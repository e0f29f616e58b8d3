import { type CheckerOptions, safeStrategies } from '../../check/options.ts';
import { LIMITS } from '../../experiments/limits.ts';
import { combinations } from '../../experiments/select.ts';
import { settingLists } from '../../experiments/settings.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import { InputError } from '../../support/errors.ts';
import { byName } from '../../support/names.ts';
import { TUNING } from '../../workloads/bench.ts';
import type { Parameters } from '../../workloads/parameters.ts';
import type { SharedOptions } from '../options.ts';

/** One set of options for each combination of the listed values. By default: every strategy that should be safe. */
export function variantsOf(
  options: SharedOptions,
  catalog: Catalog,
  { kernel, parameters }: { kernel: boolean; parameters: Parameters },
): CheckerOptions[] {
  if (!kernel && options.strategy)
    throw new InputError('This scenario boots no kernel, so --strategy does not apply. Use --lock.');
  const strategies =
    options.strategy?.map((name) => byName('strategy', catalog.strategies, name)) ?? safeStrategies(catalog);
  const locks = options.lock?.map((name) => byName('lock', catalog.locks, name).name) ?? [undefined];
  const coreCounts = options.cores ?? [undefined];
  const lists = settingLists({ ...parameters, ...TUNING }, options.set);
  const axes = [strategies, locks, coreCounts, ...Object.values(lists)];
  const count = axes.reduce((product, { length }) => product * length, 1);
  if (count > LIMITS.points) throw new InputError(`That is ${count} combinations, and the limit is ${LIMITS.points}.`);

  const variants: CheckerOptions[] = [];
  for (const strategy of kernel ? new Set(strategies) : [undefined]) {
    for (const lock of strategy?.usesLock === false ? [undefined] : new Set(locks)) {
      for (const cores of coreCounts) {
        for (const set of combinations(lists))
          variants.push({ strategy: strategy?.name, lock, cores, set, memory: options.memory });
      }
    }
  }
  return variants;
}
