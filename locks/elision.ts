import { abortCode, AbortStatus, COMMITTED } from '../htm/status.ts';
import { type Again, again } from '../machine/control-flow.ts';
import { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { Violation } from '../machine/violation.ts';
import type { Lock } from './lock.ts';

export interface ElisionPolicy {
  /** How many transactions to try before taking the lock. With 0, the lock is always taken. */
  readonly retries: number;
  /** Whether to wait for the lock to be free before trying again. Without this, expect the lemming effect. */
  readonly waitForLock: boolean;
  /** The mean of the random delay after a first conflict, in cycles. It grows with each further one. */
  readonly backoff: number;
}

export const DEFAULT_ELISION: ElisionPolicy = { retries: 8, waitForLock: true, backoff: 100 };

type Section = () => Task<unknown>;

/** XABORT's code for "the lock is held". Any other explicit abort asks for the lock. */
const LOCK_HELD = 0xff;

/**
 * Tries to run a critical section as a transaction, and returns whether it committed. If not, the caller takes the lock
 * for real. The transaction reads the lock first, so any real acquisition aborts it.
 */
export function elide(cpu: Cpu, lock: Lock, policy: ElisionPolicy, section: Section): Task<boolean> {
  if (!(cpu instanceof Cpu) || typeof section !== 'function')
    throw new Violation('bad-operand', 'must call elide as in elide(cpu, lock, bench.elision, () => section(cpu))');
  return cpu.retry((failures) => attempt(cpu, lock, policy, section, failures));
}

function* attempt(
  cpu: Cpu,
  lock: Lock,
  policy: ElisionPolicy,
  section: Section,
  failures: number,
): Task<boolean | Again> {
  if (failures >= policy.retries) {
    yield* cpu.count('fallbacks');
    yield* cpu.note('path', 'fallback');
    return false;
  }
  const status = yield* cpu.transaction(() => subscribeAndRun(cpu, lock, section));
  if (status === COMMITTED) return true;
  if (abortCode(status) !== LOCK_HELD) {
    if (!(status & AbortStatus.retry)) return again(policy.retries);
    yield* cpu.work(policy.backoff * (failures + 1), 'uniform');
  }
  // Attempts made while the lock is held are wasted, and cores that run out of them keep it held for good.
  if (policy.waitForLock) yield* cpu.retry(() => watchUntilFree(cpu, lock));
  return again(failures + 1);
}

function* subscribeAndRun(cpu: Cpu, lock: Lock, section: Section): Task {
  if (!(yield* lock.isFree(cpu))) yield* cpu.xabort(LOCK_HELD);
  yield* section();
}

function* watchUntilFree(cpu: Cpu, lock: Lock): Task<Again | void> {
  const isFree = yield* lock.isFree(cpu);
  // These fences are free on x86. They are not needed for safety, but spare a search under Arm the stale looks at the lock.
  yield* cpu.acquireFence();
  if (isFree) return;
  yield* lock.awaitRelease(cpu);
  yield* cpu.acquireFence();
  return again();
}
