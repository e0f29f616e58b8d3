import type { Task } from '../../machine/instruction.ts';
import { NULL } from '../../machine/struct.ts';
import { Context } from '../context.ts';
import { type Cap, CAP_FAULT_LABEL, type ErrorName, REGISTER_WORDS } from '../interface/abi.ts';
import { CapFault } from '../interface/outcome.ts';
import { capCountOf, labelOf, lengthOf, packTag, withError } from '../interface/tag.ts';
import { type EndpointPointer, type SlotPointer, Tcb, type TcbPointer } from '../layout/objects.ts';
import { insertCopy, refuseCopy } from './derivation.ts';
import { lookUp, lookupFailed } from './lookup.ts';

/** Ends a thread's syscall. From here on it will not be run again, whatever happens to the thread. */
export function* finish(k: Context, thread: TcbPointer, tag: number, badge: number): Task {
  yield* k.store(thread, Tcb.resultTag, tag);
  yield* k.store(thread, Tcb.resultBadge, badge);
  yield* k.store(thread, Tcb.syscall, 0);
  yield* k.cpu.note('finish', thread);
}

export function* finishWithWords(
  k: Context,
  thread: TcbPointer,
  error: ErrorName,
  words: readonly number[],
  badge = 0,
): Task {
  for (const [index, word] of words.entries()) yield* k.store(thread, Tcb.resultWords[index], word);
  yield* finish(k, thread, withError(packTag(words.length), error), badge);
}

export function* copyWords(k: Context, from: TcbPointer, to: TcbPointer, length: number): Task {
  for (let index = 0; index < length; index++) {
    yield* k.store(to, Tcb.resultWords[index], yield* k.load(from, Tcb.words[index]));
  }
}

/** How many extra caps a thread's message names. Their addresses live in the IPC buffer. */
function* extraCapCount(k: Context, sender: TcbPointer): Task<number> {
  const count = capCountOf(yield* k.load(sender, Tcb.tag));
  return count > 0 && (yield* k.load(sender, Tcb.hasBuffer)) ? count : 0;
}

export function* lookUpExtraCaps(k: Context, sender: TcbPointer): Task<Cap[] | CapFault> {
  const caps: Cap[] = [];
  for (const field of Tcb.caps.slice(0, yield* extraCapCount(k, sender))) {
    const address = yield* k.load(sender, field);
    const cap = yield* lookUp(k, sender, address);
    if (lookupFailed(cap)) return new CapFault(address, cap);
    caps.push(cap);
  }
  return caps;
}

/** Sending caps changes the derivation tree, which no object lock covers. */
export function* claimTransfer(k: Context, sender: TcbPointer, canGrant: boolean): Task {
  if (canGrant && (yield* extraCapCount(k, sender)) > 0) k.requireExclusive();
}

/** The path that a message takes. A reply goes through no endpoint. */
export interface Route {
  readonly endpoint: EndpointPointer;
  readonly badge: number;
  readonly canGrant: boolean;
}

/** Gives the receiver the sender's message, or its fault, and ends the receiver's syscall. */
export function* transfer(k: Context, sender: TcbPointer, receiver: TcbPointer, route: Route): Task {
  if (yield* k.load(sender, Tcb.fault)) return yield* transferFault(k, sender, receiver, route.badge);
  const tag = yield* k.load(sender, Tcb.tag);
  const buffered = (yield* k.load(sender, Tcb.hasBuffer)) && (yield* k.load(receiver, Tcb.hasBuffer));
  const length = buffered ? lengthOf(tag) : Math.min(lengthOf(tag), REGISTER_WORDS);
  yield* copyWords(k, sender, receiver, length);
  const sendsCaps = buffered && route.canGrant && capCountOf(tag) > 0;
  const [count, unwrapped] = sendsCaps ? yield* transferCaps(k, sender, receiver, route.endpoint) : [0, 0];
  yield* finish(k, receiver, packTag(length, count, labelOf(tag), unwrapped), route.badge);
}

function* transferFault(k: Context, sender: TcbPointer, receiver: TcbPointer, badge: number): Task {
  const details = [Tcb.syscall, Tcb.faultAddress, Tcb.faultReceiving, Tcb.fault];
  for (const [index, field] of details.entries()) {
    yield* k.store(receiver, Tcb.resultWords[index], yield* k.load(sender, field));
  }
  yield* finish(k, receiver, packTag(details.length, 0, CAP_FAULT_LABEL), badge);
}

/** Any trouble ends the transfer silently. Returns how many caps arrived, and a mask of those that were unwrapped. */
function* transferCaps(k: Context, sender: TcbPointer, receiver: TcbPointer, endpoint: number): Task<[number, number]> {
  const caps = yield* lookUpExtraCaps(k, sender);
  if (caps instanceof CapFault) return [0, 0];
  let destination = yield* findReceiveSlot(k, receiver);
  let count = 0;
  let unwrapped = 0;
  for (const cap of caps) {
    if (cap.type === 'endpoint' && cap.object === endpoint) {
      yield* k.store(receiver, Tcb.resultCaps[count], cap.data);
      unwrapped |= 1 << count;
    } else {
      if (destination === NULL || cap.type === 'null' || (yield* refuseCopy(k, cap))) break;
      yield* insertCopy(k, destination, cap);
      destination = NULL;
    }
    count++;
  }
  return [count, unwrapped];
}

function* findReceiveSlot(k: Context, receiver: TcbPointer): Task<SlotPointer> {
  const address = yield* k.load(receiver, Tcb.receiveSlot);
  if (address === 0) return NULL;
  const found = yield* lookUp(k, receiver, address, true);
  return lookupFailed(found) || found.type !== 'null' ? NULL : (found.slot as SlotPointer);
}
