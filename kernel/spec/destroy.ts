import { current } from 'immer';
import { type Cap, SLOT_BYTES } from '../interface/abi.ts';
import { capIn, vacate } from './cspace.ts';
import type { Model } from './model.ts';
import { dequeue, stall } from './scheduler.ts';
import type { Address } from './state.ts';

/** Empties a slot. Caps derived from it survive. An object goes with its last cap. */
export function deleteCap(m: Model, slot: Address): void {
  const cap = capIn(m, slot);
  if (cap.type === 'null') return;
  vacate(m, slot, [...m.state.slots[slot].children]);
  const others = Object.values(current(m.state).slots);
  if (!others.some(({ type, object }) => type === cap.type && object === cap.object)) destroy(m, cap);
}

function destroy(m: Model, { type, object, bits }: Cap): void {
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
      delete state.threads[object];
      deleteCap(m, object);
      break;
    case 'cnode':
      delete state.cnodes[object];
      for (let index = 0; index < 2 ** bits; index++) deleteCap(m, object + index * SLOT_BYTES);
      break;
    case 'untyped':
    case 'reply':
      break;
    default:
      delete state.objects[object];
  }
}

/** Each of these threads will make its syscall again. */
export function restart(m: Model, threads: readonly Address[]): void {
  for (const thread of [...threads]) {
    m.wake(thread);
    m.reschedule = true;
  }
}

/** The thread leaves every queue, and the reply cap that names it is destroyed. */
export function stop(m: Model, thread: Address): void {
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
