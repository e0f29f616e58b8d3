import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import type { Context } from '../context.ts';
import { ADDRESS_BITS } from '../interface/abi.ts';
import { UserProgram } from '../layout/globals.ts';
import { cspaceSlot, Notification, slotAt, type SlotPointer, Tcb, ThreadState } from '../layout/objects.ts';
import { type CapValue, createObject, readCap, typeNamed } from '../objects/cap.ts';
import { insert, insertChild, insertCopy } from '../objects/derivation.ts';
import { enqueue } from '../objects/run-queue.ts';
import { chooseThread } from '../scheduler.ts';
import type { BootObject, BootThread, SystemBuilder } from './builder.ts';

/** An object lives only as long as a cap names it, so those that were granted to nobody get one in a CNode apart. */
export function keepOrphans(system: SystemBuilder): void {
  const named = new Set([...system.grants.map(({ object }) => object), ...system.threads.map(({ cspace }) => cspace)]);
  const orphans = system.objects.filter((object) => !named.has(object));
  if (orphans.length === 0) return;
  const cnode = system.cnode(Math.ceil(Math.log2(orphans.length + 1)), 'bootCNode');
  [cnode, ...orphans].forEach((object, index) => system.grant(cnode, object, { index }));
}

/** Fills in the kernel's structures, with the same code that syscalls use. */
export function* boot(k: Context, system: SystemBuilder): Task {
  const fresh = new Map<BootObject, CapValue>();
  const originals = new Map<BootObject, SlotPointer>();
  // IRQControl comes first, since every handler is its child.
  const control = system.grants.find(({ object }) => object.type === 'irqControl');
  const controlSlot = control ? slotAt(control.cnode.address, control.index) : NULL;

  function* install(slot: SlotPointer, object: BootObject, rights: number, badge: number): Task {
    const full = fresh.get(object) as CapValue;
    const changes = {
      rights: full.rights & rights,
      data: badge,
      guardBits: object.type === 'cnode' ? ADDRESS_BITS - object.bits : 0,
    };
    const from = originals.get(object);
    const source = from && (yield* readCap(k, from));
    if (!source)
      yield* insertChild(k, slot, { ...full, ...changes }, object.type === 'irqHandler' ? controlSlot : NULL);
    else if (object.type === 'untyped') yield* insertCopy(k, slot, source);
    // A badged cap is parent only to copies with its badge.
    else if (source.data !== 0 && source.data !== badge) yield* insert(k, slot, { ...full, ...changes }, NULL, from);
    else yield* insertCopy(k, slot, source, badge ? { ...changes, original: true } : changes);
    // Only an untyped's latest copy can hand out its memory, so the next is a copy of that.
    if (!source || object.type === 'untyped' || (source.data !== 0 && badge === 0)) originals.set(object, slot);
  }

  for (const object of system.objects) {
    fresh.set(object, yield* createObject(k, typeNamed(k.map, object.type), object.address, object.bits));
  }
  for (const { cnode, index, object, rights, badge } of new Set([...(control ? [control] : []), ...system.grants])) {
    yield* install(slotAt(cnode.address, index), object, rights, badge);
  }
  for (const thread of system.threads) {
    yield* install(cspaceSlot(thread.tcb), thread.cspace, 0, 0);
    yield* configure(k, thread);
  }
  for (const queue of k.map.runQueues) yield* chooseThread(k, queue);
}

function* configure(k: Context, thread: BootThread): Task {
  const { tcb, boundTo } = thread;
  yield* k.store(k.map.programs[thread.program - 1], UserProgram.thread, tcb);
  for (const setting of ['program', 'priority', 'maxPriority', 'addressSpace', 'faultEndpoint', 'timeSlice'] as const) {
    yield* k.store(tcb, Tcb[setting], thread[setting]);
  }
  yield* k.store(tcb, Tcb.affinity, thread.core);
  yield* k.store(tcb, Tcb.hasBuffer, thread.hasBuffer ? 1 : 0);
  if (boundTo) {
    yield* k.store(tcb, Tcb.boundNotification, boundTo);
    yield* k.store(boundTo, Notification.boundThread, tcb);
  }
  if (!thread.started) return;
  yield* k.store(tcb, Tcb.state, ThreadState.Running);
  yield* enqueue(k, k.map.runQueues[thread.core], tcb, true);
}
