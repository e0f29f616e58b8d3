import { ADDRESS_BITS, OWN_CSPACE, type Request, type SyscallResult } from '../../kernel/interface/abi.ts';
import { type Argument, registerCount } from '../../kernel/interface/arguments.ts';
import type { Definitions } from '../../kernel/spec/step.ts';
import { type Memory } from '../../machine/memory.ts';

const SHOWN_WORDS = 3;

function list(items: readonly unknown[]): string {
  const shown = items.slice(0, SHOWN_WORDS).join(', ');
  return `[${shown}${items.length > SHOWN_WORDS ? `, ${items.length - SHOWN_WORDS} more` : ''}]`;
}

/** Named values, leaving out those that are 0 or empty. */
function parts(values: Record<string, number | readonly unknown[]>): string[] {
  return Object.entries(values).flatMap(([name, value]) => {
    if (typeof value === 'number') return value === 0 ? [] : `${name}=${value}`;
    return value.length === 0 ? [] : `${name}=${list(value)}`;
  });
}

function describeArgument(
  type: Argument,
  [word, index, depth]: number[],
  { types }: Definitions,
  names: Memory,
): string {
  if (type.kind === 'userAddress') return names.nameOf(word);
  if (type.kind === 'objectType') return types[word]?.name ?? String(word);
  if (type.kind !== 'slot') return String(word);
  return word === OWN_CSPACE && depth === ADDRESS_BITS
    ? String(index)
    : `{root=${word}, index=${index}, depth=${depth}}`;
}

/** A syscall as its caller wrote it, such as `Call(cap=1, words=[7])`. */
export function describeRequest(
  { syscall, registers, message, receiveSlot }: Request,
  definitions: Definitions,
  names: Memory,
): string {
  const left = [...registers];
  const args = (definitions.syscalls.find(({ name }) => name === syscall)?.parameters ?? []).flatMap(
    ({ name, type }) => {
      const words = left.splice(0, registerCount(type));
      return type.kind === 'word' && words[0] === type.fallback
        ? []
        : `${name}=${describeArgument(type, words, definitions, names)}`;
    },
  );
  return `${syscall}(${[...args, ...parts({ ...message, receiveSlot })].join(', ')})`;
}

export function describeResult({ error, ...rest }: SyscallResult): string {
  const details = parts(rest);
  return details.length === 0 ? error : `${error}(${details.join(', ')})`;
}

/** The paths of a kernel entry that read the same in a counterexample and in the lab's Step. */
export const RARE_PATHS = {
  stall: 'has stalled the other core',
  stop: 'has stopped the other cores that it needs',
  remote: 'runs a function for another core',
  timeout: 'ends a wait that has timed out',
  fault: 'raises a cap fault',
  abandoned: 'abandons the entry: its thread was stalled',
};
