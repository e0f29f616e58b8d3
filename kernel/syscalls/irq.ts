import { hasRights, Rights } from '../interface/abi.ts';
import { arg } from '../interface/arguments.ts';
import { fail, Failure } from '../interface/outcome.ts';
import { defineSyscall } from '../interface/syscall.ts';
import { slotAt, type SlotPointer } from '../layout/objects.ts';
import { createObject, typeAt } from '../objects/cap.ts';
import { deleteCap } from '../objects/delete.ts';
import { insertChild, insertCopy } from '../objects/derivation.ts';
import { irqHandlerType, unmask } from '../objects/irq.ts';
import * as spec from '../spec/irq.ts';

const HANDLER = arg.cap('irqHandler');

export const IRQGet = defineSyscall({
  name: 'IRQGet',
  args: { control: arg.cap('irqControl'), line: arg.word([0, 1, 1000]), to: arg.slot('irqHandler', 'null') },
  *handler(k, { control, line, to }) {
    if (line >= k.map.irqs.length) return fail('RangeError', 0, Math.max(0, k.map.irqs.length - 1));
    const { handler } = k.map.irqs[line];
    if ((yield* typeAt(k, handler)) !== 'null') return fail('RevokeFirst');
    if (to instanceof Failure) return to;
    if (to.type !== 'null') return fail('DeleteFirst');
    const cap = yield* createObject(k, irqHandlerType, handler, 0);
    yield* insertChild(k, to.slot as SlotPointer, cap, control.slot as SlotPointer);
    yield* unmask(k, handler);
  },
  model: spec.get,
});

export const IRQSetNotification = defineSyscall({
  name: 'IRQSetNotification',
  args: { handler: HANDLER, notification: arg.anyCap('notification') },
  *handler(k, { handler, notification }) {
    if (notification.type !== 'notification' || !hasRights(notification, Rights.Write))
      return fail('InvalidCapability', 0);
    yield* deleteCap(k, slotAt(handler.object, 0));
    yield* insertCopy(k, slotAt(handler.object, 0), notification);
  },
  model: spec.setNotification,
});

export const IRQAck = defineSyscall({
  name: 'IRQAck',
  args: { handler: HANDLER },
  exclusive: false,
  handler: (k, { handler }) => unmask(k, handler.object),
  model: spec.acknowledge,
});

export const IRQClear = defineSyscall({
  name: 'IRQClear',
  args: { handler: HANDLER },
  handler: (k, { handler }) => deleteCap(k, slotAt(handler.object, 0)),
  model: spec.clear,
});
