/** The bits of the status word that an abort leaves in EAX. */
export const AbortStatus = {
  explicit: 1 << 0,
  retry: 1 << 1,
  conflict: 1 << 2,
  capacity: 1 << 3,
  debug: 1 << 4,
  nested: 1 << 5,
} as const;

/** What a transaction that did not abort returns: all ones, like the compiler intrinsic's `_XBEGIN_STARTED`. */
export const COMMITTED = 0xffff_ffff;

export const ABORT_CAUSES = ['conflict', 'capacity', 'explicit', 'interrupt', 'instruction'] as const;

/** Why a transaction really aborted. Hardware reports the last two alike, as a status of 0. */
export type AbortCause = (typeof ABORT_CAUSES)[number];

const CAUSE_BITS: Record<AbortCause, number> = {
  conflict: AbortStatus.conflict | AbortStatus.retry,
  capacity: AbortStatus.capacity,
  explicit: AbortStatus.explicit,
  interrupt: 0,
  instruction: 0,
};

/** `depth` is the nesting at the abort, and `code` is XABORT's argument. */
export function statusWord(cause: AbortCause, depth: number, code = 0): number {
  return (CAUSE_BITS[cause] | (depth > 1 ? AbortStatus.nested : 0) | ((code & 0xff) << 24)) >>> 0;
}

/** XABORT's argument, or undefined if the abort was not explicit. */
export function abortCode(status: number): number | undefined {
  return status & AbortStatus.explicit ? status >>> 24 : undefined;
}
