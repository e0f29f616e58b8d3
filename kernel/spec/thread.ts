import { type Cap, hasRights, Rights } from '../interface/abi.ts';
import { fail, type Outcome } from '../interface/outcome.ts';
import { capIn, derive, whyNotCopy } from './cspace.ts';
import { deleteCap, release, restart, stop } from './destroy.ts';
import { Model } from './model.ts';
import { dequeue, sendToBack, stall } from './scheduler.ts';
import type { Address, Thread } from './state.ts';
import { cancelWait, tellOfEnd } from './wait-queue.ts';

interface Target {
  tcb: Cap;
}

/** Every operation on a thread first stops it running on another core, even one that then fails. */
function stalled(m: Model, tcb: Cap): Thread {
  stall(m, tcb.object);
  return m.state.threads[tcb.object];
}

/** The thread goes to the back of its priority's queue. Its slice is not refilled. */
export function yieldCore(m: Model): void {
  sendToBack(m, m.thread);
}

export function suspend(m: Model, { tcb }: Target): void {
  stalled(m, tcb);
  stop(m, tcb.object);
}

/** Works on blocked threads too, whose IPC is cancelled and will be made again. */
export function resume(m: Model, { tcb }: Target): void {
  if (stalled(m, tcb).state !== 'runnable') restart(m, [tcb.object]);
}

/** A blocked thread keeps its place in whatever it waits on. */
export function setPriority(
  m: Model,
  { tcb, authority, priority }: Target & { authority: Cap; priority: number },
): Outcome {
  stalled(m, tcb);
  if (authority.type !== 'tcb') return fail('InvalidCapability', 1);
  const { maxPriority } = m.state.threads[authority.object];
  if (priority > maxPriority) return fail('RangeError', 0, maxPriority);
  assignPriority(m, tcb.object, priority);
}

export function assignPriority(m: Model, address: Address, priority: number): void {
  const thread = m.state.threads[address];
  dequeue(m, address);
  thread.priority = priority;
  if (address === m.thread) m.reschedule = true;
  else if (thread.state === 'runnable') m.wake(address);
}

/** The current thread's program has ended. */
export function exit(m: Model): void {
  m.self.state = 'inactive';
  m.self.hasEnded = true;
  tellOfEnd(m, m.thread);
}

export function setAffinity(m: Model, { tcb, core }: Target & { core: number }): Outcome {
  const thread = stalled(m, tcb);
  if (core >= m.state.cores.length) return fail('IllegalOperation');
  dequeue(m, tcb.object);
  if ((thread.wait?.on === 'queue' || thread.wait?.on === 'sleep') && thread.affinity !== core) {
    cancelWait(m, tcb.object);
    m.unblock(tcb.object, 'runnable');
  }
  thread.affinity = core;
  if (thread.state === 'runnable') sendToBack(m, tcb.object);
}

/** Binding is one to one, and needs a notification that nobody waits on. */
export function bind(m: Model, { tcb, notification: cap }: Target & { notification: Cap }): Outcome {
  const thread = stalled(m, tcb);
  if (cap.type !== 'notification' || !hasRights(cap, Rights.Read)) return fail('IllegalOperation');
  const notification = m.state.notifications[cap.object];
  if (thread.boundNotification || notification.boundThread || notification.state === 'waiting')
    return fail('IllegalOperation');
  thread.boundNotification = cap.object;
  notification.boundThread = tcb.object;
}

export function unbind(m: Model, { tcb }: Target): Outcome {
  if (!stalled(m, tcb).boundNotification) return fail('IllegalOperation');
  release(m, tcb.object);
}

type Configuration = Target & {
  cspace: Cap;
  program: number;
  faultEndpoint: number;
  addressSpace: number;
  hasBuffer: number;
};

/** A program is given out once, and a thread gets one once. The old CSpace must have another cap. */
export function configure(
  m: Model,
  { tcb, cspace, program, faultEndpoint, addressSpace, hasBuffer }: Configuration,
): Outcome {
  const thread = stalled(m, tcb);
  const { programs } = m.state;
  const old = capIn(m, tcb.object);
  const capsToOld = Object.values(m.state.slots).filter(
    ({ type, object }) => type === old.type && object === old.object,
  );
  if (capsToOld.length === 1) return fail('IllegalOperation');
  if (cspace.type !== 'cnode') return (cspace.type === 'untyped' && whyNotCopy(m, cspace)) || fail('IllegalOperation');
  if (program > programs.length) return fail('RangeError', 0, programs.length);
  if (program !== 0) {
    if (programs[program - 1] || thread.program) return fail('IllegalOperation');
    programs[program - 1] = tcb.object;
    thread.program = program;
  }
  Object.assign(thread, { faultEndpoint, addressSpace, hasBuffer: hasBuffer !== 0 });
  deleteCap(m, tcb.object);
  derive(m, tcb.object, cspace);
}
