import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import { Context } from '../context.ts';
import type { Cap } from '../interface/abi.ts';
import { Frame } from '../layout/globals.ts';
import { Slot, slotAt, type SlotPointer } from '../layout/objects.ts';
import { frameOf, packKind, readCap, typeNamed, writeCap } from './cap.ts';
import { emptySlot, isFinal } from './derivation.ts';

// Deleting the last cap to a CNode deletes the caps in it, which may be the last to other CNodes, and so on. That can be
// preempted, so its progress is kept in the caps: the last cap to an object with slots becomes a zombie, which counts
// the slots that are still to be emptied. Whoever deletes a zombie carries the work on.

/** Empties a slot, and destroys the object if that was its last cap. */
export function* deleteCap(k: Context, root: SlotPointer): Task {
  /** The slots whose deletion has begun. Each lies in the object of the zombie before it. */
  const path = [root];
  let isPreemptible = true;
  for (;;) {
    const zombie = yield* deleteOrZombify(k, path[path.length - 1]);
    const next = zombie && slotAt(zombie.object, zombie.data - 1);
    if (next === undefined) path.pop();
    // The root lies in what is being destroyed. It is emptied last, and nobody could find it to carry on.
    else if (next === root) isPreemptible = false;
    else {
      path.push(next);
      continue;
    }
    if (path.length === 0) return;
    const left = (yield* k.load(path[path.length - 1], Slot.data)) - 1;
    yield* k.store(path[path.length - 1], Slot.data, left);
    if (isPreemptible && (left > 0 || path.length > 1)) yield* k.preemptionPoint();
  }
}

/** Empties the slot, unless its object has slots to be emptied first. Then it holds a zombie, which is returned. */
function* deleteOrZombify(k: Context, slot: SlotPointer): Task<Cap | undefined> {
  const cap = yield* readCap(k, slot);
  if (cap.type === 'null') return;
  if (cap.type === 'zombie' && cap.data > 0) return cap;
  const type = typeNamed(k.map, cap.type);
  const final = cap.type !== 'untyped' && (yield* isFinal(k, cap));
  const zombie = final && type.hasSlots ? { ...cap, type: 'zombie', data: 2 ** cap.bits, guardBits: 0 } : undefined;
  yield* zombie ? writeCap(k, slot, zombie) : emptySlot(k, slot);
  if (!final) return;
  if (cap.type !== 'reply')
    yield* k.store(frameOf(k.map, cap.object), Frame.kind, zombie ? packKind(k.map, zombie) : 0);
  if (type.destroy) yield* type.destroy(k, cap);
  // The kernel looks at the caller once more, to see that it needs no result. So that note waits until the entry ends.
  if (type.name === 'tcb' && cap.object === k.thread) k.pending.hasDeletedCaller = true;
  else if (type.struct && !type.isSpecial) yield* k.cpu.note('delete', { type: type.name, object: cap.object });
  return zombie;
}

/** Deleting a child leaves its own children in its place, so this reaches every descendant. */
export function* revokeCap(k: Context, slot: SlotPointer): Task {
  for (let child = yield* k.load(slot, Slot.firstChild); child !== NULL;) {
    yield* deleteCap(k, child);
    child = yield* k.load(slot, Slot.firstChild);
    if (child !== NULL) yield* k.preemptionPoint();
  }
}
