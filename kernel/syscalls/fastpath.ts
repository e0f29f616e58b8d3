import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import type { Context } from '../context.ts';
import { allowsReply, type Cap, hasRights, REGISTER_WORDS, Rights } from '../interface/abi.ts';
import { capCountOf, lengthOf } from '../interface/tag.ts';
import { RunQueue } from '../layout/globals.ts';
import {
  Endpoint,
  type EndpointPointer,
  EndpointState,
  Notification,
  NotificationState,
  Tcb,
  type TcbPointer,
  ThreadState,
} from '../layout/objects.ts';
import { claimWaiter, leaveEndpoint, waitOn } from '../objects/endpoint.ts';
import { lookUp, lookupFailed } from '../objects/lookup.ts';
import { copyWords, finish } from '../objects/message.ts';
import { awaitReply, claimCaller } from '../objects/reply.ts';
import { highestReady } from '../objects/run-queue.ts';

// The common case of IPC: a short message to a partner on this core, who runs next. No ready queue changes. Every check
// comes before the first store, so a failed one falls through to the slowpath with its locks still held.

const fitsInRegisters = (tag: number): boolean => lengthOf(tag) <= REGISTER_WORDS && capCountOf(tag) === 0;

const isEndpoint = (cap: Cap, right: number): boolean => cap.type === 'endpoint' && hasRights(cap, right);

export function* callFastpath(k: Context, address: number): Task<boolean> {
  const tag = yield* k.load(k.thread, Tcb.tag);
  if (!fitsInRegisters(tag)) return false;
  const cap = yield* lookUp(k, k.thread, address);
  if (lookupFailed(cap) || !isEndpoint(cap, Rights.Write) || !allowsReply(cap.rights)) return false;
  const endpoint = cap.object as EndpointPointer;
  const server = yield* claimWaiter(k, endpoint, EndpointState.Recv);
  if (server === NULL || (yield* k.load(server, Tcb.affinity)) !== k.cpu.id) return false;
  yield* k.lock(k.thread, Tcb.lock);
  const queue = k.map.runQueues[k.cpu.id];
  yield* k.lock(queue, RunQueue.lock);
  const priority = yield* k.load(server, Tcb.priority);
  if (priority < (yield* k.load(k.thread, Tcb.priority)) && priority < (yield* highestReady(k, queue))) return false;

  // Point of no return.
  yield* leaveEndpoint(k, endpoint, server);
  yield* awaitReply(k, k.thread, server, yield* k.load(server, Tcb.ipcRights));
  yield* handOver(k, server, tag, cap.data);
  return true;
}

export function* replyRecvFastpath(k: Context, address: number): Task<boolean> {
  const tag = yield* k.load(k.thread, Tcb.tag);
  if (!fitsInRegisters(tag)) return false;
  const cap = yield* lookUp(k, k.thread, address);
  if (lookupFailed(cap) || !isEndpoint(cap, Rights.Read)) return false;
  const bound = yield* k.load(k.thread, Tcb.boundNotification);
  if (bound !== NULL) {
    yield* k.lock(bound, Notification.lock);
    if ((yield* k.load(bound, Notification.state)) === NotificationState.Active) return false;
  }
  const endpoint = cap.object as EndpointPointer;
  yield* k.lock(endpoint, Endpoint.lock);
  if ((yield* k.load(endpoint, Endpoint.state)) === EndpointState.Send) return false;
  const caller = yield* claimCaller(k);
  if (caller === NULL || (yield* k.load(caller, Tcb.fault))) return false;
  if ((yield* k.load(caller, Tcb.affinity)) !== k.cpu.id) return false;
  const queue = k.map.runQueues[k.cpu.id];
  yield* k.lock(queue, RunQueue.lock);
  if ((yield* k.load(caller, Tcb.priority)) < (yield* highestReady(k, queue))) return false;

  // Point of no return.
  yield* k.store(k.thread, Tcb.caller, NULL);
  yield* k.store(caller, Tcb.replyServer, NULL);
  yield* waitOn(k, cap, EndpointState.Recv);
  yield* handOver(k, caller, tag, 0);
  return true;
}

function* handOver(k: Context, partner: TcbPointer, tag: number, badge: number): Task {
  yield* copyWords(k, k.thread, partner, lengthOf(tag));
  yield* finish(k, partner, tag, badge);
  yield* k.store(partner, Tcb.state, ThreadState.Running);
  yield* k.store(k.map.runQueues[k.cpu.id], RunQueue.current, partner);
}
