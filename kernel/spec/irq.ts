import { type Cap, hasRights, Rights } from '../interface/abi.ts';
import { fail, Failure, type Outcome } from '../interface/outcome.ts';
import { capIn, derive, place } from './cspace.ts';
import { deleteCap } from './destroy.ts';
import { signal } from './ipc.ts';
import type { Model } from './model.ts';

// A handler's copy of the notification cap is in the slot at the handler's own address.

/** Makes the handler of a free line, as a child of the control cap, and unmasks the line. */
export function get(m: Model, { control, line, to }: { control: Cap; line: number; to: Cap | Failure }): Outcome {
  const object = m.irqHandlers.at(line);
  if (object === undefined) return fail('RangeError', 0, Math.max(0, m.irqHandlers.length - 1));
  if (object in m.state.objects || object in m.state.zombies) return fail('RevokeFirst');
  if (to instanceof Failure) return to;
  if (to.type !== 'null') return fail('DeleteFirst');
  m.state.objects[object] = { type: 'irqHandler', fields: {} };
  place(m, { ...to, type: 'irqHandler', object, original: true }, control.slot);
  m.state.unmasked[line] = true;
}

export function setNotification(m: Model, { handler, notification }: { handler: Cap; notification: Cap }): Outcome {
  if (notification.type !== 'notification' || !hasRights(notification, Rights.Write))
    return fail('InvalidCapability', 0);
  clear(m, { handler });
  derive(m, handler.object, notification);
}

export function acknowledge(m: Model, { handler }: { handler: Cap }): void {
  m.state.unmasked[m.irqHandlers.indexOf(handler.object)] = true;
}

export function clear(m: Model, { handler }: { handler: Cap }): void {
  deleteCap(m, handler.object);
}

/** A line fires once for each acknowledgement. It is an ordinary signal, with the badge of the handler's copy. */
export function interrupt(m: Model, line: number): void {
  const { type, object, data: badge } = capIn(m, m.irqHandlers[line]);
  if (type === 'notification') signal(m, object, badge);
  m.state.unmasked[line] = false;
}
