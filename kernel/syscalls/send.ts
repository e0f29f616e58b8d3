import type { Task } from '../../machine/instruction.ts';
import type { Context } from '../context.ts';
import { hasRights, Rights } from '../interface/abi.ts';
import { arg } from '../interface/arguments.ts';
import { CapFault, fail, type Outcome } from '../interface/outcome.ts';
import { defineSyscall } from '../interface/syscall.ts';
import type { NotificationPointer, TcbPointer } from '../layout/objects.ts';
import { type SendMode, sendOn } from '../objects/endpoint.ts';
import { lookUp, lookupFailed } from '../objects/lookup.ts';
import { lookUpExtraCaps } from '../objects/message.ts';
import { signal } from '../objects/notification.ts';
import { replyTo } from '../objects/reply.ts';
import * as spec from '../spec/ipc.ts';
import { callFastpath } from './fastpath.ts';

/** Only a call hears of errors, and a non-blocking send does not even fault. */
function* send(k: Context, address: number, mode: SendMode): Task<Outcome> {
  const cap = yield* lookUp(k, k.thread, address);
  if (lookupFailed(cap)) return mode === 'non-blocking' ? undefined : new CapFault(address, cap);
  const extraCaps = yield* lookUpExtraCaps(k, k.thread);
  if (extraCaps instanceof CapFault) return mode === 'non-blocking' ? undefined : extraCaps;

  switch (cap.type) {
    case 'endpoint':
      if (!hasRights(cap, Rights.Write)) break;
      return yield* sendOn(k, cap, mode);
    case 'notification':
      if (!hasRights(cap, Rights.Write)) break;
      return yield* signal(k, cap.object as NotificationPointer, cap.data);
    case 'reply':
      // Using the cap up empties a CNode's slot.
      k.requireExclusive();
      return yield* replyTo(k, cap.object as TcbPointer, cap.rights);
    case 'null':
    case 'zombie':
      break;
    default:
      return mode === 'call' ? fail('IllegalOperation') : undefined;
  }
  return mode === 'call' ? fail('InvalidCapability', 0) : undefined;
}

export const Send = defineSyscall({
  name: 'Send',
  args: { cap: arg.address('endpoint') },
  exclusive: false,
  sends: true,
  handler: (k, { cap }) => send(k, cap, 'blocking'),
  model: (m, { cap }) => spec.send(m, cap, 'blocking'),
});

export const NBSend = defineSyscall({
  ...Send,
  name: 'NBSend',
  handler: (k, { cap }) => send(k, cap, 'non-blocking'),
  model: (m, { cap }) => spec.send(m, cap, 'non-blocking'),
});

export const Call = defineSyscall({
  ...Send,
  name: 'Call',
  receives: true,
  fastpath: (k, { cap }) => callFastpath(k, cap),
  handler: (k, { cap }) => send(k, cap, 'call'),
  model: (m, { cap }) => spec.send(m, cap, 'call'),
});

/** As in seL4, this is Send by another name. */
export const Signal = defineSyscall({ ...Send, name: 'Signal', args: { cap: arg.address('notification') } });
