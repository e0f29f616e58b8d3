import type { ParameterValue } from '../workloads/parameters.ts';

/** The leaves of nested objects under dotted names, such as `l1.ways`. */
export function flatten(tree: object, prefix = ''): Record<string, ParameterValue> {
  const entries = Object.entries(tree).flatMap(([key, value]: [string, object | ParameterValue | null]) => {
    if (value === null) return [];
    return typeof value === 'object'
      ? Object.entries(flatten(value, `${prefix}${key}.`))
      : [[prefix + key, value] as const];
  });
  return Object.fromEntries(entries);
}
