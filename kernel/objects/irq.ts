import type { Task } from '../../machine/instruction.ts';
import type { Context, ObjectType } from '../context.ts';
import { Rights } from '../interface/abi.ts';
import { IrqControl, IrqHandler, type IrqPointer, type NotificationPointer, slotAt } from '../layout/objects.ts';
import { readCap } from './cap.ts';
import { signal } from './notification.ts';

/** The right to make the handler of any free line. */
export const irqControlType: ObjectType = {
  name: 'irqControl',
  rights: Rights.None,
  sizeBits: () => 4,
  struct: IrqControl,
  isSpecial: true,
};

/** Its one slot holds the notification cap. Once its last cap is gone, the line is free again. */
export const irqHandlerType: ObjectType = {
  name: 'irqHandler',
  rights: Rights.None,
  sizeBits: () => 6,
  struct: IrqHandler,
  isSpecial: true,
  hasSlots: true,
};

/** The line has masked itself, and stays so until its driver acknowledges it. With no notification, nobody is told. */
export function* handleIrq(k: Context, line: number): Task {
  const { handler } = k.map.irqs[line];
  yield* k.lock(handler, IrqHandler.lock);
  const cap = yield* readCap(k, slotAt(handler, 0));
  if (cap.type === 'notification') yield* signal(k, cap.object as NotificationPointer, cap.data);
  yield* k.store(handler, IrqHandler.isUnmasked, 0);
}

export function* unmask(k: Context, handler: IrqPointer): Task {
  yield* k.lock(handler, IrqHandler.lock);
  // The line may have fired already, with its core waiting for a lock. Then this came first, and must not unmask it.
  if (yield* k.load(handler, IrqHandler.isUnmasked)) return;
  yield* k.store(handler, IrqHandler.isUnmasked, 1);
  k.pending.signals.linesToUnmask.push(k.map.irqs.findIndex((irq) => irq.handler === handler));
}
