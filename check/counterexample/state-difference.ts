import isEqual from 'fast-deep-equal';
import type { KernelState } from '../../kernel/spec/state.ts';
import { FIRST_ADDRESS, type Memory } from '../../machine/memory.ts';
import { isRecord } from '../../support/plain-data.ts';
import type { Difference } from './counterexample.ts';

/** The members of a state that hold addresses, or lists of them. */
const ADDRESSES =
  /^(current|ready|queue|queues|object|thread|boundThread|boundNotification|slot|parent|children|programs)$/;

/** Where two states differ, with every address by its name. */
export function differences(expected: KernelState, actual: KernelState, names: Memory): Difference[] {
  function show(value: unknown, member: string): string {
    if (value === undefined || value === null) return 'none';
    if (Array.isArray(value)) return `[${value.map((item) => show(item, member)).join(', ')}]`;
    if (isRecord(value))
      return `{${Object.entries(value)
        .map(([key, item]) => `${key}: ${show(item, member === 'queues' ? member : key)}`)
        .join(', ')}}`;
    return typeof value === 'number' && ADDRESSES.test(member)
      ? names.nameOf(value)
      : JSON.stringify(value).replaceAll('"', '');
  }

  function compare(path: string, member: string, left: unknown, right: unknown): Difference[] {
    if (isEqual(left, right)) return [];
    if (!isRecord(left) || !isRecord(right))
      return [{ path, expected: show(left, member), actual: show(right, member) }];
    return [...new Set([...Object.keys(left), ...Object.keys(right)])].flatMap((key) => {
      const number = Number(key);
      if (number >= FIRST_ADDRESS)
        return compare(`${names.nameOf(number)}${member === 'slots' ? ' (cap)' : ''}`, '', left[key], right[key]);
      if (number >= 0) return compare(`${path}[${key}]`, member, left[key], right[key]);
      return compare(path === '' ? key : `${path}.${key}`, member === 'queues' ? member : key, left[key], right[key]);
    });
  }

  return compare('', '', { ...expected, cores: { ...expected.cores } }, { ...actual, cores: { ...actual.cores } });
}
