import { runsByDefault } from '../kernel/strategies/index.ts';
import type { Strategy } from '../kernel/strategies/strategy.ts';
import { MEMORY_MODELS } from '../machine/untimed/memory-models/index.ts';
import type { MemoryModel } from '../machine/untimed/memory-models/names.ts';
import type { Catalog, Plugin } from '../plugins/catalog.ts';
import { checkOptions } from '../support/definitions.ts';
import { byName } from '../support/names.ts';
import { Bench, TUNING } from '../workloads/bench.ts';
import { type Parameters, type ParameterValue, resolveParameters } from '../workloads/parameters.ts';
import type { SystemUnderTest } from './counterexample/counterexample.ts';

/** The options that `fuzz` and `check` share. They mean what the command line's do. */
export interface CheckerOptions {
  /** `bkl` by default. */
  readonly strategy?: string;
  /** `clh` by default. */
  readonly lock?: string;
  /** For the scenario `linearizable`. `stack` by default. */
  readonly structure?: string;
  readonly cores?: number;
  /** `tso` by default. */
  readonly memory?: MemoryModel;
  /** Parameters, and dotted settings such as `rtm.retries`. */
  readonly set?: Readonly<Record<string, ParameterValue>>;
  readonly plugins?: readonly Plugin[];
}

const OPTION_KEYS = ['strategy', 'lock', 'structure', 'cores', 'memory', 'set', 'plugins'];

export const refuseUnknownOptions = (options: CheckerOptions, ownKeys: readonly string[]): void =>
  checkOptions(options, [...OPTION_KEYS, ...ownKeys]);

/** What the checkers try unless they are told otherwise: every strategy that should pass. */
export const safeStrategies = ({ strategies }: Catalog): Strategy[] =>
  strategies.filter((strategy) => strategy.name !== 'none' && runsByDefault(strategy));

/** Spells the names properly, fills in the defaults, and refuses what is not known. */
export function resolveOptions(
  options: CheckerOptions,
  catalog: Catalog,
  { kernel, parameters }: { kernel: boolean; parameters: Parameters },
): Pick<SystemUnderTest, 'strategy' | 'lock' | 'params' | 'memory'> {
  const strategy = kernel ? byName('strategy', catalog.strategies, options.strategy ?? 'bkl') : undefined;
  const lock = byName('lock', catalog.locks, options.lock ?? 'clh');
  const models = Object.values(MEMORY_MODELS);
  const all = { ...parameters, ...TUNING };
  const { set, structure } = options;
  const values = Object.entries(resolveParameters(all, { ...set, ...(structure !== undefined && { structure }) }));
  const isWorthSaving = ([name, value]: [string, ParameterValue]): boolean =>
    name in parameters || value !== (all as Parameters)[name].fallback;
  return {
    strategy: strategy?.name ?? null,
    lock: strategy?.usesLock === false ? null : lock.name,
    params: Object.fromEntries(values.filter(isWorthSaving)),
    memory: byName('memory model', models, options.memory ?? 'tso').name,
  };
}

/** Empty memory, with the subject's lock and strategy. */
export function benchFor({ strategy, lock, cores, params }: SystemUnderTest, catalog: Catalog): Bench {
  const dotted = Object.entries(params).filter(([name]) => name in TUNING);
  return new Bench({
    cores,
    strategy: strategy === null ? undefined : byName('strategy', catalog.strategies, strategy),
    lock: byName('lock', catalog.locks, lock ?? 'clh'),
    tuning: resolveParameters(TUNING, Object.fromEntries(dotted)),
    parts: catalog,
  });
}
