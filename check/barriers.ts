import { type Instruction, Order } from '../machine/instruction.ts';
import { isAccess, Op } from '../machine/operations.ts';
import { framesOf } from '../machine/source-places.ts';
import { shortPlace, stackFromCaller } from '../support/stack-traces.ts';
import { check, type CheckOptions, type CheckResult } from './check.ts';

/** One barrier, or one acquire or release, by its line. */
export interface Barrier {
  /** As `folder/file.ts:12`. */
  readonly place: string;
  readonly kind: string;
  /** Null if the search without it is incomplete. */
  readonly needed: boolean | null;
  /** What goes wrong without it, or why that is not known. */
  readonly rule?: string;
  readonly message?: string;
}

const FENCES: Partial<Record<Op, string>> = {
  [Op.Fence]: 'fence',
  [Op.ReleaseFence]: 'releaseFence',
  [Op.StoreFence]: 'storeFence',
  [Op.AcquireFence]: 'acquireFence',
};
const ORDERS = { acquire: Order.Acquire, release: Order.Release };

/** Calls `visit` for each barrier that an instruction is or has. If that returns true, the barrier is taken out. */
function eachBarrier(visit: (place: string, kind: string) => boolean): (instruction: Instruction) => void {
  return function weaken(instruction) {
    const { op, order } = instruction;
    const fence = FENCES[op];
    if (!fence && (!isAccess(op) || order === Order.Relaxed)) return;
    const [frame] = framesOf(stackFromCaller(new Error(), weaken));
    const place = frame ? shortPlace(frame) : 'an unknown place';
    if (fence) {
      // A fence's operand is 0, so this is work that takes no time.
      if (visit(place, fence)) instruction.op = Op.Work;
      return;
    }
    for (const [kind, bit] of Object.entries(ORDERS)) if (order & bit && visit(place, kind)) instruction.order &= ~bit;
  };
}

export type BarrierPlace = Pick<Barrier, 'place' | 'kind'>;

/** Checks a scenario as it is and, if that passes, lists the barriers that it ran. None has been tried yet. */
export function findBarriers(scenario: string, options: CheckOptions): CheckResult & { barriers: Barrier[] } {
  const found = new Map<string, BarrierPlace>();
  const whole = check(scenario, {
    ...options,
    issued: eachBarrier((place, kind) => {
      found.set(`${place} ${kind}`, { place, kind });
      return false;
    }),
  });
  const { compare } = new Intl.Collator('en', { numeric: true });
  const inOrder = whole.verdict === 'pass' ? [...found].sort(([a], [b]) => compare(a, b)) : [];
  return { ...whole, barriers: inOrder.map(([, barrier]) => ({ ...barrier, needed: null })) };
}

/** Checks it again without one of them. */
export function tryWithout(barrier: BarrierPlace, scenario: string, options: CheckOptions): Barrier {
  const { verdict, counterexample, report } = check(scenario, {
    ...options,
    simplify: false,
    issued: eachBarrier((place, kind) => place === barrier.place && kind === barrier.kind),
  });
  if (verdict === 'incomplete') return { ...barrier, needed: null, message: report };
  return {
    ...barrier,
    needed: verdict === 'violation',
    ...(counterexample && { rule: counterexample.rule, message: counterexample.message }),
  };
}
