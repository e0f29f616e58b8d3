import { current } from 'immer';
import { type Cap, SLOT_BYTES } from '../interface/abi.ts';
import { fail } from '../interface/outcome.ts';
import { capIn, vacate } from './cspace.ts';
import { Model } from './model.ts';
import { dequeue, stall } from './scheduler.ts';
import type { Address, Slot } from './state.ts';
import { cancelWait, chooseWaiters, tellOfEnd, wakeLinks } from './wait-queue.ts';

/**
 * Empties a slot. Caps derived from it survive. An object goes with its last cap, and then so do the caps in it, from
 * the last slot to the first and depth first. Meanwhile that last cap is a zombie, which counts the slots to go.
 */
export function deleteCap(m: Model, root: Address): void {
  const { slots } = m.state;
  const zombies: Slot[] = [];
  let hasMetRoot = false;
  for (let slot = root; ;) {
    if (slot === root && zombies.length > 0) hasMetRoot = true;
    else if (startDeleting(m, slot)) zombies.push(slots[slot]);
    if (zombies.at(-1)?.slot !== slot || (hasMetRoot && slot === root)) {
      // That slot is dealt with, and so perhaps are the zombies around it.
      while (zombies.length > 0) {
        const zombie = zombies[zombies.length - 1];
        zombie.data--;
        if (!hasMetRoot && (zombie.data > 0 || zombie.slot !== root)) m.preemptionPoint();
        if (zombie.data > 0) break;
        zombies.pop();
        startDeleting(m, zombie.slot);
      }
    }
    const zombie = zombies.at(-1);
    if (!zombie) return;
    slot = zombie.object + (zombie.data - 1) * SLOT_BYTES;
  }
}

/** Empties the slots that hooks have asked for. */
export function finishDeletions(m: Model): void {
  while (m.deletions.length > 0) m.withoutPreemption(() => deleteCap(m, m.deletions.shift() as Address));
}

/** True if the slot is left with a zombie, and false if it is empty. */
function startDeleting(m: Model, slot: Address): boolean {
  const cap = capIn(m, slot);
  if (cap.type === 'null') return false;
  if (cap.type === 'zombie' && cap.data > 0) return true;
  const isLast = !Object.values(current(m.state).slots).some(
    (other) => other.slot !== slot && other.type === cap.type && other.object === cap.object,
  );
  const holdsCaps = isLast && ['cnode', 'tcb', 'irqHandler'].includes(cap.type);
  if (holdsCaps) {
    Object.assign(m.state.slots[slot], { type: 'zombie', data: 2 ** cap.bits, guardBits: 0 });
    m.state.zombies[cap.object] = { radix: cap.bits };
  } else vacate(m, slot, [...m.state.slots[slot].children]);
  if (isLast) destroy(m, cap);
  return holdsCaps;
}

function destroy(m: Model, { type, object }: Cap): void {
  const { state } = m;
  switch (type) {
    case 'endpoint':
      restart(m, state.endpoints[object].queue);
      delete state.endpoints[object];
      break;
    case 'notification':
      release(m, state.notifications[object].boundThread);
      restart(m, state.notifications[object].queue);
      delete state.notifications[object];
      break;
    case 'tcb':
      stall(m, object);
      release(m, object);
      stop(m, object);
      tellOfEnd(m, object);
      delete state.threads[object];
      break;
    case 'cnode':
      delete state.cnodes[object];
      break;
    case 'zombie':
      delete state.zombies[object];
      break;
    case 'untyped':
    case 'reply':
      break;
    default:
      m.runHook(() => m.typeOf(object)?.model?.destroy?.(m, object));
      for (const queue of Object.values(m.typeOf(object)?.queues ?? {}))
        wakeLinks(m, chooseWaiters(m, object, queue, {}), fail('ObjectDestroyed'));
      delete state.objects[object];
  }
}

/** Each of these threads will make its syscall again. */
export function restart(m: Model, threads: readonly Address[]): void {
  for (const thread of [...threads]) {
    cancelWait(m, thread);
    m.wake(thread);
    m.reschedule = true;
  }
}

/** The thread leaves every queue, and the reply cap that names it is destroyed. */
export function stop(m: Model, thread: Address): void {
  cancelWait(m, thread);
  m.unblock(thread, 'inactive');
  dequeue(m, thread);
}

/** Undoes a thread's binding, if it has one. */
export function release(m: Model, address: Address): void {
  const thread = m.state.threads[address];
  if (!thread?.boundNotification) return;
  m.state.notifications[thread.boundNotification].boundThread = 0;
  thread.boundNotification = 0;
}
