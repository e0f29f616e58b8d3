import { type Cap, CAP_FAULT_LABEL, type Message, REGISTER_WORDS, type SyscallResult } from '../interface/abi.ts';
import { CapFault } from '../interface/outcome.ts';
import { derive, lookUp, whyNotCopy } from './cspace.ts';
import type { Model } from './model.ts';
import type { Address } from './state.ts';

/** A message on its way. A thread with a fault sends that instead. */
export interface InFlight {
  sender: Address;
  message: Message | null;
  endpoint: Address;
  badge: number;
  canGrant: boolean;
}

/** The caps that a message names. Without an IPC buffer it can name none. */
export function extraCaps(m: Model, sender: Address, message: Message): Cap[] | CapFault {
  const addresses = m.state.threads[sender].hasBuffer ? message.caps : [];
  const found = addresses.map((address) => lookUp(m, sender, address));
  const failed = found.findIndex((cap) => typeof cap === 'number');
  return failed < 0 ? (found as Cap[]) : new CapFault(addresses[failed], found[failed] as number);
}

/** Ends the receiver's syscall with the message. Unless both have IPC buffers, only the register words arrive. */
export function deliver(m: Model, inFlight: InFlight, receiver: Address, receiveSlot: number): void {
  const { sender, badge } = inFlight;
  const { fault, hasBuffer } = m.state.threads[sender];
  if (fault) {
    const words = [fault.syscall, fault.address, Number(fault.receiving), fault.failure];
    return m.finish(receiver, { badge, label: CAP_FAULT_LABEL, words });
  }
  const message = inFlight.message as Message;
  const buffered = hasBuffer && m.state.threads[receiver].hasBuffer;
  const words = message.words.slice(0, buffered ? undefined : REGISTER_WORDS);
  const sent = buffered && inFlight.canGrant ? extraCaps(m, sender, message) : [];
  const caps = sent instanceof CapFault ? [] : deliverCaps(m, sent, inFlight.endpoint, receiver, receiveSlot);
  m.finish(receiver, { badge, label: message.label, words, caps });
}

/** A cap to the endpoint in use arrives as its badge. At most one other is copied. Trouble ends the transfer silently. */
function deliverCaps(
  m: Model,
  sent: Cap[],
  endpoint: Address,
  receiver: Address,
  receiveSlot: number,
): SyscallResult['caps'] {
  const arrived: SyscallResult['caps'] = [];
  const target = receiveSlot === 0 ? 0 : lookUp(m, receiver, receiveSlot, true);
  for (const cap of sent) {
    if (cap.type === 'endpoint' && cap.object === endpoint) {
      arrived.push(cap.data);
      continue;
    }
    const hasRoom = typeof target !== 'number' && target.type === 'null' && !arrived.includes('copied');
    if (!hasRoom || cap.type === 'null' || whyNotCopy(m, cap)) break;
    derive(m, target.slot, cap);
    arrived.push('copied');
  }
  return arrived;
}
