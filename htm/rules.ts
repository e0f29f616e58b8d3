import type { AbortCause } from './status.ts';

// Intel's Restricted Transactional Memory. Between XBEGIN and XEND a core's stores are buffered, and the lines that it
// reads and writes are tracked. XEND publishes all the stores at once. An abort drops them, and resumes at the outermost
// XBEGIN with a status word that says why (status.ts). Both engines ask this file what happens.

/** Nesting is flattened: an inner transaction only counts. Haswell allows this many levels. */
export const MAX_DEPTH = 7;

/**
 * Instructions that always abort a transaction. Most have effects that could not be undone. A fault is suppressed, so
 * its handler never runs. A spin loop that has to wait comes to a PAUSE, and aborts too.
 */
const ALWAYS_ABORT = new Set([
  ...['Pause', 'Cpuid', 'Fault'],
  ...['SendIpi', 'SetTimer', 'AllowInterrupt', 'SwitchSpace', 'EnterUser', 'Trap', 'Halt'],
]);

/** What an instruction does to a core's transaction: the cause of an abort, or one of these. */
export type Effect = AbortCause | 'start' | 'nest' | 'unnest' | 'commit' | 'fault' | 'none';

/** `instruction` is the name of an `Op`, and `depth` is 0 outside a transaction. */
export function effectOf(instruction: string, depth: number, maxDepth: number = MAX_DEPTH): Effect {
  if (instruction === 'Begin') return depth === 0 ? 'start' : depth < maxDepth ? 'nest' : 'instruction';
  if (instruction === 'End') return depth === 0 ? 'fault' : depth === 1 ? 'commit' : 'unnest';
  if (depth === 0) return 'none';
  return instruction === 'Abort' ? 'explicit' : ALWAYS_ABORT.has(instruction) ? 'instruction' : 'none';
}

/**
 * Whether another core's access conflicts with a line that a transaction has touched. Only two reads can share it. The
 * requester wins: its access goes ahead, and the transaction aborts.
 */
export const conflicts = (transactionWrote: boolean, otherWrites: boolean): boolean => transactionWrote || otherWrites;

/**
 * Aborts that no instruction of the transaction asks for: a conflict, a read or write set that outgrows the hardware
 * (transaction.ts), and any interrupt. So no transaction is sure to commit, and every one needs a fallback.
 */
export const ASYNCHRONOUS_CAUSES: readonly AbortCause[] = ['conflict', 'capacity', 'interrupt'];
