import { MEMORY_MODELS } from '../machine/untimed/memory-models/index.ts';
import type { MemoryModel } from '../machine/untimed/memory-models/names.ts';
import { HOW_TO_GUARD } from './purity.ts';

/** What a verdict is worth. */
export interface Scope {
  /** What was covered, and what was not. */
  readonly scope: string;
  /** Code that ran without the instrumenting pass, so that state which it keeps in variables may have gone unseen. */
  readonly unguarded?: readonly string[];
}

export function scopeOf(
  memory: MemoryModel,
  covered: string,
  notCovered: readonly (string | false)[],
  unguarded: Iterable<string>,
): Scope {
  const names = [...unguarded];
  const scope = `Covered: ${covered}. Not covered: ${[MEMORY_MODELS[memory].blindSpot, ...notCovered].filter(Boolean).join('; ')}.`;
  if (names.length === 0) return { scope };
  const warning = `Unguarded, so state in its variables may have gone unseen: ${names.join(', ')}. ${HOW_TO_GUARD}`;
  return { scope: `${scope} ${warning}`, unguarded: names };
}

/** A scope for a terminal, without the list of what was not covered. Any warning stays. */
export const briefScope = (scope: string): string =>
  scope.replace(/Not covered: .*?(?= Unguarded,|$)/, '--detail lists what was not.');
