import type { AbortCause } from './status.ts';

// Intel's Restricted Transactional Memory. Between XBEGIN and XEND a core's stores are buffered, and the lines that it
// reads and writes are tracked. XEND publishes all the stores at once. An abort drops them, and resumes at the outermost
// XBEGIN with a status word that says why (status.ts). Both engines ask this file what happens.

/** Nesting is flattened: an inner transaction only counts. Haswell allows this many levels. */
export const MAX_DEPTH = 7;

/**
 * These always abort a transaction. Most have effects that could not be undone. A fault is suppressed, so its handler
 * never runs. A spin loop that has to wait comes to a PAUSE, and aborts too.
 */
type AlwaysAborts =
  'PAUSE' | 'CPUID' | 'HLT' | 'STI' | 'MOV to CR3' | 'write to the APIC' | 'change of privilege' | 'fault';

/** What a core can do that concerns its transaction, besides an access. */
export type RtmEvent = 'XBEGIN' | 'XEND' | 'XABORT' | AlwaysAborts;

/** What an instruction does to a core's transaction: the cause of an abort, or one of these. */
export type Effect = AbortCause | 'start' | 'nest' | 'unnest' | 'commit' | 'fault' | 'none';

/** `depth` is 0 outside a transaction. */
export function effectOf(event: RtmEvent | undefined, depth: number, maxDepth: number = MAX_DEPTH): Effect {
  if (event === undefined) return 'none';
  if (depth === 0) {
    if (event === 'XBEGIN') return 'start';
    return event === 'XEND' ? 'fault' : 'none';
  }
  if (event === 'XBEGIN') return depth < maxDepth ? 'nest' : 'instruction';
  if (event === 'XEND') return depth === 1 ? 'commit' : 'unnest';
  return event === 'XABORT' ? 'explicit' : 'instruction';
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
