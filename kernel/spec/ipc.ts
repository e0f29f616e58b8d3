import { allowsReply, type Cap, hasRights, LookupFailure, Rights } from '../interface/abi.ts';
import { CapFault, fail, HANDLED, type Outcome } from '../interface/outcome.ts';
import { lookUp } from './cspace.ts';
import { deliver, extraCaps } from './message.ts';
import type { Model } from './model.ts';
import type { Address, Wait } from './state.ts';

type Mode = 'blocking' | 'non-blocking' | 'call';
type Sending = Extract<Wait, { on: 'send' }>;
type Receiving = Extract<Wait, { on: 'receive' }>;

/** Send, NBSend, Call and Signal. What happens depends on the cap. Only Call hears of errors. */
export function send(m: Model, address: number, mode: Mode): Outcome {
  const cap = lookUp(m, m.thread, address);
  const problem = typeof cap === 'number' ? new CapFault(address, cap) : extraCaps(m, m.thread, m.request.message);
  if (problem instanceof CapFault) return mode === 'non-blocking' ? undefined : problem;
  const { type, object, rights, data: badge } = cap as Cap;
  const writable = hasRights({ rights }, Rights.Write);
  if (type === 'endpoint' && writable) return sendOn(m, cap as Cap, mode);
  if (type === 'notification' && writable) return signal(m, object, badge);
  if (type === 'reply') return answer(m, object, rights);
  if (mode !== 'call') return;
  return ['null', 'zombie', 'endpoint', 'notification'].includes(type)
    ? fail('InvalidCapability', 0)
    : fail('IllegalOperation');
}

/** The first waiting receiver gets the message. With none, the sender queues, or drops it if it must not block. */
export function sendOn(m: Model, { object, rights, data: badge }: Cap, mode: Mode): Outcome {
  const endpoint = m.state.endpoints[object];
  const message = m.self.fault ? null : m.request.message;
  const sending: Sending = { on: 'send', object, badge, rights, isCall: mode === 'call', message };
  if (endpoint.state !== 'recv') {
    if (mode === 'non-blocking') return;
    endpoint.state = 'send';
    endpoint.queue.push(m.thread);
    return block(m, sending);
  }
  const [receiver] = endpoint.queue;
  const { wait, receiveSlot } = m.state.threads[receiver];
  if (sending.isCall) block(m, { on: 'reply' });
  meet(m, m.thread, sending, receiver, (wait as Receiving).rights, receiveSlot);
  m.wake(receiver);
  if (sending.isCall) return HANDLED;
}

/** The rendezvous. A caller waits for its reply; if its cap allows none, it becomes inactive. */
function meet(
  m: Model,
  sender: Address,
  sending: Sending,
  receiver: Address,
  rights: number,
  receiveSlot: number,
): void {
  const { object: endpoint, message, badge } = sending;
  deliver(m, { sender, message, endpoint, badge, canGrant: hasRights(sending, Rights.Grant) }, receiver, receiveSlot);
  if (!sending.isCall) return;
  if (!allowsReply(sending.rights)) return m.unblock(sender, 'inactive');
  m.leaveQueue(sender);
  m.state.threads[sender].wait = { on: 'reply' };
  m.state.threads[receiver].caller = { thread: sender, rights: rights & Rights.Grant };
}

function block(m: Model, wait: Wait): Outcome {
  const canGetCap = !m.self.fault && (wait.on === 'send' ? wait.isCall : wait.on !== 'notification');
  Object.assign(m.self, { state: 'blocked', wait, receiveSlot: canGetCap ? m.request.receiveSlot : 0 });
  return HANDLED;
}

/** Recv, NBRecv, Wait and Poll. A non-blocking one that finds nothing returns badge 0. */
export function receive(m: Model, address: number, blocking: boolean): Outcome {
  const cap = lookUp(m, m.thread, address);
  if (typeof cap === 'number') return new CapFault(address, cap, true);
  if (cap.type === 'endpoint' && hasRights(cap, Rights.Read)) return receiveOn(m, cap, blocking);
  if (cap.type === 'notification' && hasRights(cap, Rights.Read)) {
    const { boundThread } = m.state.notifications[cap.object];
    if (boundThread === 0 || boundThread === m.thread) return waitOn(m, cap.object, blocking);
  }
  return new CapFault(address, LookupFailure.MissingCapability, true);
}

/** An unused reply cap is lost, and its caller is never told. A signal on the bound notification comes before senders. */
function receiveOn(m: Model, { object, rights }: Cap, blocking: boolean): Outcome {
  const endpoint = m.state.endpoints[object];
  m.self.caller = null;
  if (m.self.boundNotification && takeSignal(m, m.self.boundNotification)) return HANDLED;
  if (endpoint.state !== 'send') {
    if (!blocking) return;
    endpoint.state = 'recv';
    endpoint.queue.push(m.thread);
    return block(m, { on: 'receive', object, rights });
  }
  const [sender] = endpoint.queue;
  const sending = m.state.threads[sender].wait as Sending;
  meet(m, sender, sending, m.thread, rights, m.request.receiveSlot);
  if (!sending.isCall) {
    m.finish(sender);
    m.wake(sender);
  }
  return HANDLED;
}

/** Reply: with no reply cap, nothing happens. */
export function reply(m: Model): void {
  if (m.self.caller) answer(m, m.self.caller.thread, m.self.caller.rights);
}

/** Uses up a reply cap. A thread that had faulted gets no message, and makes its syscall again. */
function answer(m: Model, caller: Address, rights: number): void {
  const { fault, receiveSlot } = m.state.threads[caller];
  const canGrant = hasRights({ rights }, Rights.Grant);
  m.wake(caller);
  if (!fault)
    deliver(m, { sender: m.thread, message: m.request.message, endpoint: 0, badge: 0, canGrant }, caller, receiveSlot);
}

/** The first waiter gets the badge, or else a bound thread that waits for a message. Otherwise the word keeps it. */
export function signal(m: Model, object: Address, badge: number): void {
  const notification = m.state.notifications[object];
  const { state, boundThread, queue } = notification;
  const boundListens = state === 'idle' && m.state.threads[boundThread]?.wait?.on === 'receive';
  const listener = boundListens ? boundThread : queue[0];
  if (listener) {
    m.finish(listener, { badge });
    m.wake(listener);
  } else {
    notification.state = 'active';
    notification.word = (notification.word | badge) >>> 0;
  }
}

function takeSignal(m: Model, object: Address): boolean {
  const notification = m.state.notifications[object];
  if (notification.state !== 'active') return false;
  m.finish(m.thread, { badge: notification.word });
  Object.assign(notification, { state: 'idle', word: 0 });
  return true;
}

function waitOn(m: Model, object: Address, blocking: boolean): Outcome {
  if (takeSignal(m, object)) return HANDLED;
  if (!blocking) return;
  m.state.notifications[object].state = 'waiting';
  m.state.notifications[object].queue.push(m.thread);
  return block(m, { on: 'notification', object });
}
