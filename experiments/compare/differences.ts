import { getOrInsert } from '../../support/maps.ts';
import type { ParameterValue } from '../../workloads/parameters.ts';
import { flatten } from '../flatten.ts';
import { MACHINE_PREFIX } from '../machines.ts';
import type { Results } from '../results.ts';
import { settingsOf } from '../select.ts';

export const DIFFERENCE_KINDS = ['code', 'plug-ins', 'machine', 'settings'] as const;

/** Something in which two results differ, with the values that it has in each. A result that lacks it has none. */
export interface Difference {
  readonly kind: (typeof DIFFERENCE_KINDS)[number];
  readonly name: string;
  readonly a: ParameterValue[];
  readonly b: ParameterValue[];
}

type Facts = Readonly<Record<string, ParameterValue | undefined>>;

/** A plug-in that was only moved or renamed is the same code, and so no difference. */
function pluginFacts({ plugins, inputs = {} }: Results, other: Results): Facts[] {
  const own = plugins.filter(({ digest }) => !other.plugins.some((each) => each.digest === digest));
  return [...own.map(({ path, digest }) => ({ [path]: digest })), inputs];
}

/** The machine and its settings are left to `machine`, which also knows the values that were not set. */
function settingFacts({ rows }: Results): Facts[] {
  return rows.map((row) => {
    const settings = Object.entries({ ...settingsOf(row), ops: row.ops, seed: row.seed });
    return Object.fromEntries(settings.filter(([key]) => key !== 'machine' && !key.startsWith(MACHINE_PREFIX)));
  });
}

const FACTS: Record<Difference['kind'], (results: Results, other: Results) => Facts[]> = {
  code: ({ version, build }) => [{ version, build }],
  'plug-ins': pluginFacts,
  machine: ({ machines }) => machines.map(({ name, description: _, ...values }) => ({ name, ...flatten(values) })),
  settings: settingFacts,
};

function valuesByName(all: readonly Facts[]): Map<string, Set<ParameterValue>> {
  const values = new Map<string, Set<ParameterValue>>();
  for (const [name, value] of all.flatMap((facts) => Object.entries(facts))) {
    if (value !== undefined) getOrInsert(values, name, () => new Set<ParameterValue>()).add(value);
  }
  return values;
}

/** All that differs in how two results were made. */
export function differencesBetween(first: Results, second: Results): Difference[] {
  return DIFFERENCE_KINDS.flatMap((kind) => {
    const inA = valuesByName(FACTS[kind](first, second));
    const inB = valuesByName(FACTS[kind](second, first));
    return [...new Set([...inA.keys(), ...inB.keys()])].flatMap((name) => {
      const a = [...(inA.get(name) ?? [])];
      const b = [...(inB.get(name) ?? [])];
      const isSame = a.length === b.length && a.every((value) => inB.get(name)?.has(value));
      return isSame ? [] : [{ kind, name, a, b }];
    });
  });
}
