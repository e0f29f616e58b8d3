import { NOTHING } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import { hasRights, Rights } from '../interface/abi.ts';
import { arg } from '../interface/arguments.ts';
import { fail } from '../interface/outcome.ts';
import { defineSyscall } from '../interface/syscall.ts';
import { UserProgram } from '../layout/globals.ts';
import {
  cspaceSlot,
  Notification,
  type NotificationPointer,
  Tcb,
  type TcbPointer,
  ThreadState,
} from '../layout/objects.ts';
import { readCap } from '../objects/cap.ts';
import { deleteCap } from '../objects/delete.ts';
import { insertCopy, isFinal, refuseCopy } from '../objects/derivation.ts';
import { unbind } from '../objects/notification.ts';
import { cancelIpc, changePriority, suspend } from '../objects/tcb.ts';
import { stall } from '../remote-call.ts';
import { requeue, unschedule, wake } from '../scheduler.ts';
import * as spec from '../spec/thread.ts';

export const Yield = defineSyscall({
  name: 'Yield',
  args: {},
  exclusive: false,
  handler(k) {
    requeue(k, k.thread);
    return NOTHING;
  },
  model: spec.yieldCore,
});

// As in seL4, each of the rest stalls its target first, even if it then fails.

export const Suspend = defineSyscall({
  name: 'Suspend',
  args: { tcb: arg.cap('tcb') },
  *handler(k, { tcb }) {
    yield* stall(k, tcb.object);
    yield* suspend(k, tcb.object);
  },
  model: spec.suspend,
});

export const Resume = defineSyscall({
  name: 'Resume',
  args: { tcb: arg.cap('tcb') },
  *handler(k, { tcb: { object: thread } }) {
    yield* stall(k, thread);
    if ((yield* k.load(thread, Tcb.state)) === ThreadState.Running) return;
    yield* cancelIpc(k, thread);
    yield* wake(k, thread);
    k.pending.reschedule = true;
  },
  model: spec.resume,
});

export const SetPriority = defineSyscall({
  name: 'SetPriority',
  args: { tcb: arg.cap('tcb'), authority: arg.anyCap('tcb'), priority: arg.word([100, 101, 99, 0, 255, 256]) },
  *handler(k, { tcb: { object: thread }, authority, priority }) {
    yield* stall(k, thread);
    if (authority.type !== 'tcb') return fail('InvalidCapability', 1);
    const limit = yield* k.load(authority.object as TcbPointer, Tcb.maxPriority);
    if (priority > limit) return fail('RangeError', 0, limit);
    yield* changePriority(k, thread, priority);
  },
  model: spec.setPriority,
});

export const SetAffinity = defineSyscall({
  name: 'SetAffinity',
  args: { tcb: arg.cap('tcb'), core: arg.word([0, 1, 2, 3, 5000]) },
  *handler(k, { tcb: { object: thread }, core }) {
    yield* stall(k, thread);
    if (core >= k.map.runQueues.length) return fail('IllegalOperation');
    yield* unschedule(k, thread);
    // Its timer would stay behind. So it leaves its queue, and makes its syscall again where it goes.
    if (
      (yield* k.load(thread, Tcb.state)) === ThreadState.BlockedOnQueue &&
      (yield* k.load(thread, Tcb.affinity)) !== core
    ) {
      yield* cancelIpc(k, thread);
      yield* k.store(thread, Tcb.state, ThreadState.Running);
    }
    yield* k.store(thread, Tcb.affinity, core);
    if ((yield* k.load(thread, Tcb.state)) === ThreadState.Running) requeue(k, thread);
  },
  model: spec.setAffinity,
});

export const Bind = defineSyscall({
  name: 'Bind',
  args: { tcb: arg.cap('tcb'), notification: arg.anyCap('notification') },
  *handler(k, { tcb: { object: thread }, notification: cap }) {
    yield* stall(k, thread);
    if (cap.type !== 'notification' || !hasRights(cap, Rights.Read)) return fail('IllegalOperation');
    const notification = cap.object as NotificationPointer;
    const inUse =
      (yield* k.load(thread, Tcb.boundNotification)) !== NULL ||
      (yield* k.load(notification, Notification.boundThread)) !== NULL ||
      (yield* k.load(notification, Notification.head)) !== NULL;
    if (inUse) return fail('IllegalOperation');
    yield* k.store(thread, Tcb.boundNotification, notification);
    yield* k.store(notification, Notification.boundThread, thread);
  },
  model: spec.bind,
});

export const Unbind = defineSyscall({
  name: 'Unbind',
  args: { tcb: arg.cap('tcb') },
  *handler(k, { tcb }) {
    yield* stall(k, tcb.object);
    if ((yield* k.load(tcb.object, Tcb.boundNotification)) === NULL) return fail('IllegalOperation');
    yield* unbind(k, tcb.object);
  },
  model: spec.unbind,
});

export const Configure = defineSyscall({
  name: 'Configure',
  args: {
    tcb: arg.cap('tcb'),
    cspace: arg.anyCap('cnode'),
    /** A program that no thread has run yet, for a thread that has none; or 0 to leave it as it is. */
    program: arg.optional(0, [0, 1, 1, 2, 99]),
    faultEndpoint: arg.optional(0, [0, 1, 2]),
    addressSpace: arg.optional(0, [0, 1]),
    hasBuffer: arg.optional(1, [1, 0]),
  },
  *handler(k, { tcb, cspace, program, faultEndpoint, addressSpace, hasBuffer }) {
    const thread = tcb.object;
    yield* stall(k, thread);
    const old = yield* readCap(k, cspaceSlot(thread));
    // Deleting the last cap to the old CSpace could take long, and Configure cannot be preempted.
    if (old.type !== 'null' && (yield* isFinal(k, old))) return fail('IllegalOperation');
    if (cspace.type !== 'cnode') return (yield* refuseCopy(k, cspace)) ?? fail('IllegalOperation');
    if (program > k.map.programs.length) return fail('RangeError', 0, k.map.programs.length);
    if (program !== 0) {
      const cell = k.map.programs[program - 1];
      const taken = (yield* k.load(cell, UserProgram.thread)) !== NULL || (yield* k.load(thread, Tcb.program)) !== 0;
      if (taken) return fail('IllegalOperation');
      yield* k.store(cell, UserProgram.thread, thread);
      yield* k.store(thread, Tcb.program, program);
    }
    yield* k.store(thread, Tcb.faultEndpoint, faultEndpoint);
    yield* k.store(thread, Tcb.addressSpace, addressSpace);
    yield* k.store(thread, Tcb.hasBuffer, hasBuffer ? 1 : 0);
    yield* deleteCap(k, cspaceSlot(thread));
    yield* insertCopy(k, cspaceSlot(thread), cspace);
  },
  model: spec.configure,
});
