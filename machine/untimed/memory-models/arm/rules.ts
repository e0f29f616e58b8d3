// What each instruction does to its core's view. A real step and a look ahead both go by these. A function that returns
// no view has found that the instruction must precede a store which the core has already promised.
import { Node } from '../../../automaton/node.ts';
import { Order, writesAfterReading } from '../../../instruction.ts';
import { isAccess, isAtomic, isFence, isRead, Op } from '../../../operations.ts';
import { WHOLE_WORD } from '../../../struct.ts';
import type { StoreBuffer } from '../../store-buffer.ts';
import { isRelease } from '../buffered-memory.ts';
import { beforeLaterWrites, beforeRead, beforeWrite, labelsEndedBy, labelsOf } from './dependencies.ts';
import { type Version, View } from './view.ts';

/** The times of the read at which the core is waiting, and of the write that it has been waiting for. */
export const WAITING_READ = 'waiting read';
export const AWAITED_WRITE = 'awaited write';
/** The times of the core's latest release, and of its latest write. */
export const RELEASE = 'release';
export const WRITE = 'write';

/** True if others have written while the core waited at a read, but not to its word. The run that read sooner covers this one. */
export const waitedNeedlessly = (view: View): boolean =>
  view.timeOf([WAITING_READ]) > 0 && view.timeOf([AWAITED_WRITE]) === 0;

/** One way for a read to go. */
export interface Read extends Version {
  readonly value: number;
  /** False for a load, and for a compare-and-exchange that fails. */
  readonly writes: boolean;
}

export const isAcquire = ({ order }: Node): boolean => (order & Order.Acquire) !== 0;

/** An atomic that is both acquire and release orders everything, if it writes. */
export const isFullBarrier = (node: Node): boolean => isAcquire(node) && isRelease(node);

/** Whether later accesses can take effect while the core waits here. */
export const canBeOvertaken = (node: Node): boolean => isRead(node.op) && !isAcquire(node) && !node.inTransaction;

const CHANGE_MODE = [Op.EnterUser, Op.Trap, Op.Halt, Op.AllowInterrupt, Op.Finish];

/** Whether nothing that follows can take effect before the earlier reads. A change of mode acts as a branch and an ISB. */
export function catchesUp(node: Node, writes: boolean): boolean {
  const { op } = node;
  if (isAccess(op)) return node.inTransaction || (writes && isFullBarrier(node));
  return node.inTransaction || isFence(op) || op === Op.AcquireFence || CHANGE_MODE.includes(op);
}

/** Newest first. With none, the read must wait. `words` is memory as it is now. */
export function possibleReads(node: Node, view: View, buffer: StoreBuffer, words: Uint32Array): Read[] {
  const { address, order } = node;
  const followsReleases = isAcquire(node) && !(order & Order.PassesReleases);
  if (followsReleases && buffer.stores.some((store) => store.isRelease)) return [];
  const labels = view.now === 0 ? [] : [...beforeRead(node), WAITING_READ, ...(followsReleases ? [RELEASE] : [])];
  const earliest = view.timeOf(labels);
  const hasChoice = view.now > 0 && !buffer.covers(address);
  // With `until` at -1, the read makes the view forget nothing.
  const versions = hasChoice
    ? view.versions(address, earliest)
    : [{ age: 0, value: undefined, time: earliest, until: -1 }];
  // No other write may come between an atomic's read and its own.
  const promise = view.promiseOn(address);
  const isLatest = ({ age, until }: Version): boolean => (promise < 0 ? age === 0 : until === promise);
  // Another core could still change the rest of the word before that store.
  const followsPart = buffer.stores.some((store) => store.address === address && store.mask !== WHOLE_WORD);
  const reads: Read[] = [];
  for (const version of versions) {
    const value = buffer.forward(address, version.value ?? words[address >>> 2]);
    const writes = writesAfterReading(node, value);
    const mustWait = writes && (followsPart || (isFullBarrier(node) && !buffer.isEmpty));
    if (!mustWait && (!writes || isLatest(version)))
      reads.push({ age: version.age, time: version.time, until: version.until, value, writes });
  }
  return reads;
}

export function afterRead(node: Node, view: View, read: Read): View | undefined {
  if (view.now === 0) return view;
  const { time, value, writes } = read;
  // A spin branches on what it reads, and no store passes a branch.
  const precedesWrites = isAcquire(node) || node.op === Op.Spin;
  if (precedesWrites && time > view.deadline) return undefined;
  if (view.timeOf(beforeLaterWrites(node)) > view.deadline) return undefined;
  let after = view.withTime(WAITING_READ, 0).withTime(AWAITED_WRITE, 0);
  for (const label of labelsOf(node, value, writes))
    after = after.withTime(label, Math.max(time, after.timeOf([label])));
  if (!isAcquire(node)) return after.havingSeen(node.address, read);
  const later = after.from(time);
  return later.havingSeen(node.address, { ...read, until: read.until - (after.now - later.now) });
}

/** The core has come to a write. If the word has a promise, this must be the write that keeps it. */
export function afterWrite(node: Node, view: View, valueAfter: (old: number) => number): View | undefined {
  if (view.now === 0) return view;
  if (view.timeOf(beforeLaterWrites(node)) > view.deadline) return undefined;
  const after = labelsEndedBy(node).reduce((each, label) => each.withTime(label, 0), view);
  const time = view.promiseOn(node.address);
  if (time < 0) return after;
  const { old, promised } = view.writes[time];
  const isAllowed = !isRelease(node) && view.timeOf(beforeWrite(node)) <= time;
  if (!isAllowed || valueAfter(old as number) !== promised) return undefined;
  return after.withTime(WRITE, Math.max(time + 1, after.timeOf([WRITE]))).havingWritten(node.address, time);
}

/** The core has gone past an instruction, which may be a barrier. */
export function afterBarrier(node: Node, view: View, buffer: StoreBuffer, writes: boolean): View | undefined {
  const { op } = node;
  if (view.now === 0) return view;
  // A promise is made while the core waits at a read. So it is broken by all that puts earlier reads before later stores.
  if (catchesUp(node, writes)) return view.hasPromises ? undefined : View.UP_TO_DATE;
  if (!view.hasPromises || isAtomic(op)) return view;
  if (op === Op.StoreFence) return buffer.isEmpty && view.timeOf([WRITE]) <= view.deadline ? view : undefined;
  return op === Op.ReleaseFence || op === Op.SendIpi ? undefined : view;
}
