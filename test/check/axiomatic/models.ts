import { isAtomic } from './events.ts';

// The models differ in one thing: which two events of one core the other cores must see in program order.
// Each rule is given the earlier event, the later one, and the kinds of the instructions between them.

const isRead = (event) => event.type === 'read';
const isWrite = (event) => event.type === 'write';
const hasOrder = (event, ...orders) => orders.includes(event.instruction.order);
const RELEASES = ['release', 'acquire-release', 'seq-cst'];
const isAcquire = (event) => isRead(event) && hasOrder(event, 'acquire', 'acquire-pc', 'acquire-release', 'seq-cst');
const isRelease = (event) => isWrite(event) && hasOrder(event, ...RELEASES);

/** Outside Arm, compilers put a fence after a `seq-cst` store. */
const withFences = (keepsOrder) => (first, second, between) =>
  between.includes('seq-cst store') ||
  (first.instruction.kind === 'store' && hasOrder(first, 'seq-cst')) ||
  keepsOrder(first, second, between);

/** An atomic waits for the store buffer before it compares, so one that fails is a fence too. */
function tso(first, second, between) {
  if (isAtomic(first.instruction) || isAtomic(second.instruction)) return true;
  return isRead(first) || isWrite(second) || between.includes('fence');
}

/** Both halves of an atomic get the order of a read and that of a write, which makes them one event in effect. */
function pso(first, second, between) {
  if (isRead(first) || isAtomic(first.instruction)) return true;
  if (between.includes('fence')) return true;
  if (isRead(second) && !isAtomic(second.instruction)) return false;
  if (first.word === second.word) return true;
  if (between.includes('releaseFence') || between.includes('storeFence')) return true;
  return hasOrder(second, ...RELEASES);
}

function armAfterRead(first, second, between) {
  if (isAcquire(first) || between.includes('acquireFence')) return true;
  // A spin ends in a branch, and a core may guess its way past a branch only to read.
  return first.instruction.kind === 'spinUntil' && isWrite(second);
}

function armAfterWrite(first, second, between) {
  if (isAtomic(first.instruction) && hasOrder(first, 'acquire-release', 'seq-cst')) return true;
  if (isWrite(second)) return between.includes('storeFence');
  return isRelease(first) && isAcquire(second) && !hasOrder(second, 'acquire-pc');
}

function arm(first, second, between) {
  if (between.includes('fence') || isRelease(second)) return true;
  if (isWrite(second) && first.word === second.word) return true;
  if (isWrite(second) && between.includes('releaseFence')) return true;
  if (isRead(first)) return armAfterRead(first, second, between);
  return armAfterWrite(first, second, between);
}

/** From the strongest to the weakest. */
export const KEEPS_ORDER = { sc: () => true, tso: withFences(tso), pso: withFences(pso), arm };
export const MODELS = Object.keys(KEEPS_ORDER);

/**
 * The event that a read must follow because it got its value from `write` of its own core, if there is one. Mostly
 * there is none, since a core sees its own stores early. Only arm needs this rule: the others imply it.
 */
export function beforeOwnRead(write, read, events) {
  if (!isAtomic(write.instruction) || !isAcquire(read)) return undefined;
  return events.find((event) => isRead(event) && event.instruction === write.instruction);
}
