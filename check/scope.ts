import { HOW_TO_GUARD } from './purity.ts';
import type { MemoryModel } from './stepping/backlog.ts';

/** What a verdict is worth. */
export interface Scope {
  /** One line on what was covered, and what was not. */
  readonly scope: string;
  /** Code that ran without the instrumenting pass, so that state which it keeps in variables may have gone unseen. */
  readonly unguarded?: readonly string[];
}

const BLIND_SPOTS: Record<MemoryModel, string> = {
  sc: 'any reordering of loads or stores',
  tso: 'reordered loads, or stores that pass each other, as on Arm',
  pso: 'reordered loads, or stores that pass an earlier load or atomic, as on Arm',
};

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export function scopeOf(
  memory: MemoryModel,
  covered: string,
  notCovered: readonly (string | false)[],
  unguarded: Iterable<string>,
): Scope {
  const names = [...unguarded];
  const scope = `Covered: ${covered}. Not covered: ${[BLIND_SPOTS[memory], ...notCovered].filter(Boolean).join('; ')}.`;
  if (names.length === 0) return { scope };
  const warning = `Unguarded, so state in its variables may have gone unseen: ${names.join(', ')}. ${HOW_TO_GUARD}`;
  return { scope: `${scope} ${warning}`, unguarded: names };
}
