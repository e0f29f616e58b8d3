import type { ObjectType } from '../kernel/context.ts';
import type { RemoteFunction } from '../kernel/interface/remote-function.ts';
import type { Syscall } from '../kernel/interface/syscall.ts';
import { INVARIANTS } from '../kernel/invariants/index.ts';
import type { Invariant } from '../kernel/invariants/invariant.ts';
import { OBJECT_TYPES } from '../kernel/objects/types.ts';
import { STRATEGIES } from '../kernel/strategies/index.ts';
import type { Strategy } from '../kernel/strategies/strategy.ts';
import { syscalls } from '../kernel/syscalls/index.ts';
import { LOCKS } from '../locks/index.ts';
import type { LockDefinition } from '../locks/lock.ts';
import { STRUCTURES } from '../structures/index.ts';
import type { Structure } from '../structures/structure.ts';
import { InputError } from '../support/errors.ts';
import { findByName, unknownName } from '../support/names.ts';
import { WORKLOADS } from '../workloads/index.ts';
import type { Workload } from '../workloads/workload.ts';
import type { Scenario } from './scenario.ts';

/** Everything that can be asked for by name. */
export interface Catalog {
  readonly syscalls: readonly Syscall[];
  readonly objectTypes: readonly ObjectType[];
  readonly invariants: readonly Invariant[];
  readonly remoteFunctions: readonly RemoteFunction[];
  readonly locks: readonly LockDefinition[];
  readonly strategies: readonly Strategy[];
  readonly structures: readonly Structure[];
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
  remoteFunctions: ['defineRemoteFunction', 'handler'],
  locks: ['defineLock', 'fifo'],
  strategies: ['defineStrategy', 'needsRtm'],
  structures: ['defineStructure', 'readOnly'],
  workloads: ['defineWorkload', 'plan'],
  scenarios: ['defineScenario', 'setUp'],
};
const KINDS = Object.keys(MAKERS) as (keyof Catalog)[];

/**
 * Bundles syscalls, object types, invariants, remote functions, locks, strategies, structures, workloads and scenarios, none of each
 * by default. Export the result as the default for `--plugin`, or list it in the option `plugins`.
 */
export function definePlugin(plugin: Plugin): Plugin {
  if (typeof plugin !== 'object' || plugin === null || Array.isArray(plugin) || 'name' in plugin)
    throw new InputError('A plug-in lists its definitions by kind, as in { syscalls: [mySyscall] }.');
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

/** Checks the default export of a user's file. */
export function exportedPlugin(exported: unknown, file: string): Plugin {
  const advice = 'End it with `export default definePlugin({ locks: [myLock] })`, or the like.';
  if (typeof exported !== 'object' || exported === null || Array.isArray(exported) || 'name' in exported) {
    const fault = exported === undefined ? 'has no default export' : 'exports something that is not a plug-in';
    throw new InputError(`${file} ${fault}. ${advice}`);
  }
  try {
    return definePlugin(exported);
  } catch (error) {
    throw error instanceof InputError ? error.within(file) : error;
  }
}

const BUILT_IN = definePlugin({
  syscalls: Object.values(syscalls),
  objectTypes: OBJECT_TYPES,
  invariants: INVARIANTS,
  locks: LOCKS,
  strategies: STRATEGIES,
  structures: STRUCTURES,
  workloads: WORKLOADS,
});

const BUILT_IN_DEFINITIONS = new Set<object>(Object.values(BUILT_IN).flat());

/** False for whatever a plug-in defined, and for scenarios, which only check/ knows. */
export const isBuiltInDefinition = (definition: object): boolean => BUILT_IN_DEFINITIONS.has(definition);

/** Plug-ins written for an earlier release may have used these names, and many a user will write a stack. Theirs then takes the place of ours. */
const NEWER_NAMES =
  /^(IRQ(Get|SetNotification|Ack|Clear)|latency|server|preempted-revoke|delete-irq-handler|rwlock|reader-writer|qspinlock|cohort|cna|combining|partitioned|starve|linearizable|structure|stack|queue|speculate|one-way)$/;

/** The built-in definitions, followed by those of the plug-ins. */
export function catalogOf(plugins: readonly Plugin[] = [], moreBuiltIn: Plugin = {}): Catalog {
  if (typeof plugins.map !== 'function') throw new InputError('The option "plugins" takes an array of plug-ins.');
  const all = [BUILT_IN, moreBuiltIn, ...plugins.map(definePlugin)];
  const entries = KINDS.map((kind) => {
    const builtIn = (BUILT_IN[kind]?.length ?? 0) + (moreBuiltIn[kind]?.length ?? 0);
    const items = [...new Set(all.flatMap((plugin): readonly { name: string }[] => plugin[kind] ?? []))].filter(
      (item, index, every) =>
        !(NEWER_NAMES.test(item.name) && index < builtIn && findByName(every.slice(builtIn), item.name)),
    );
    const names = items.map(({ name }) => name.toLowerCase());
    const twice = items.find((_, index) => names.indexOf(names[index]) < index);
    if (twice) throw new InputError(`Two ${kind} are called "${twice.name}". Rename the plug-in's.`);
    return [kind, items];
  });
  const catalog = Object.fromEntries(entries) as Catalog;
  checkCapTypes(catalog);
  return catalog;
}

/** A syscall that wants a cap of no known type could only ever be refused, and would pass every test. */
function checkCapTypes({ syscalls, objectTypes }: Catalog): void {
  const known = objectTypes.map(({ name }) => name);
  for (const { name, parameters } of syscalls) {
    const wanted = parameters.flatMap(({ type }) => {
      if (type.kind === 'cap') return type.type;
      return 'likely' in type ? type.likely : [];
    });
    const unknown = wanted.find((type) => !known.includes(type));
    if (unknown !== undefined) throw unknownName(`object type in syscall ${name}:`, unknown, known);
  }
}
