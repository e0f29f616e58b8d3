import type { ParameterValue } from '../workloads/parameters.ts';

/** The leaves of nested objects under dotted names, such as `l1.ways`. */
export function flatten(tree: object, prefix = ''): Record<string, ParameterValue> {
  const entries: [string, ParameterValue][] = [];
  for (const [key, value] of Object.entries(tree) as [string, object | ParameterValue | null][]) {
    if (value === null) continue;
    if (typeof value === 'object') entries.push(...Object.entries(flatten(value, `${prefix}${key}.`)));
    else entries.push([prefix + key, value]);
  }
  return Object.fromEntries(entries);
}
