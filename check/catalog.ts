import type { ObjectType } from '../kernel/context.ts';
import { INVARIANTS } from '../kernel/invariants/index.ts';
import type { Invariant } from '../kernel/invariants/invariant.ts';
import { OBJECT_TYPES } from '../kernel/objects/types.ts';
import { STRATEGIES } from '../kernel/strategies/index.ts';
import type { Strategy } from '../kernel/strategies/strategy.ts';
import type { Syscall } from '../kernel/syscall.ts';
import { syscalls } from '../kernel/syscalls/index.ts';
import { LOCKS } from '../locks/index.ts';
import type { LockDefinition } from '../locks/lock.ts';
import { InputError, unknownName } from '../machine/errors.ts';
import { WORKLOADS } from '../workloads/index.ts';
import type { Workload } from '../workloads/workload.ts';
import type { Scenario } from './scenario.ts';
import { SCENARIOS } from './scenarios/index.ts';

/** Everything that can be asked for by name. */
export interface Catalog {
  readonly syscalls: readonly Syscall[];
  readonly objectTypes: readonly ObjectType[];
  readonly invariants: readonly Invariant[];
  readonly locks: readonly LockDefinition[];
  readonly strategies: readonly Strategy[];
  readonly workloads: readonly Workload[];
  readonly scenarios: readonly Scenario[];
}

/** What a user's module adds. It is that module's default export. */
export type Plugin = Partial<Catalog>;

/** For each kind: the function that declares one, and a member that only such a declaration has. */
const MAKERS: Record<keyof Catalog, [string, string]> = {
  syscalls: ['defineSyscall', 'parameters'],
  objectTypes: ['defineObjectType', 'sizeBits'],
  invariants: ['defineInvariant', 'check'],
  locks: ['defineLock', 'fifo'],
  strategies: ['defineStrategy', 'needsRtm'],
  workloads: ['defineWorkload', 'plan'],
  scenarios: ['defineScenario', 'setUp'],
};
const KINDS = Object.keys(MAKERS) as (keyof Catalog)[];

/** Registers syscalls, object types, invariants, locks, strategies, workloads and scenarios. */
export function definePlugin(plugin: Plugin): Plugin {
  for (const [kind, items] of Object.entries(plugin) as [keyof Catalog, unknown][]) {
    if (!KINDS.includes(kind)) throw unknownName('part of a plug-in', kind, KINDS);
    const [maker, member] = MAKERS[kind];
    const declared = (item: unknown): boolean =>
      typeof item === 'object' && item !== null && 'name' in item && member in item;
    if (!Array.isArray(items) || !items.every(declared)) {
      throw new InputError(`A plug-in's "${kind}" must be an array of what ${maker} returns.`);
    }
  }
  return plugin;
}

const BUILT_IN = definePlugin({
  syscalls: Object.values(syscalls),
  objectTypes: OBJECT_TYPES,
  invariants: INVARIANTS,
  locks: LOCKS,
  strategies: STRATEGIES,
  workloads: WORKLOADS,
  scenarios: SCENARIOS,
});

/** The built-in definitions, followed by those of the plug-ins. */
export function catalogOf(plugins: readonly Plugin[] = []): Catalog {
  const all = [BUILT_IN, ...plugins.map(definePlugin)];
  const entries = KINDS.map((kind) => {
    const items = [...new Set(all.flatMap((plugin): readonly { name: string }[] => plugin[kind] ?? []))];
    const names = items.map(({ name }) => name.toLowerCase());
    const twice = items.find((_, index) => names.indexOf(names[index]) < index);
    if (twice) throw new InputError(`Two ${kind} are called "${twice.name}". Rename the plug-in's.`);
    return [kind, items];
  });
  return Object.fromEntries(entries) as Catalog;
}
