import type { Memory, MemoryView } from '../../machine/memory.ts';
import type { Field } from '../../machine/struct.ts';
import { Violation } from '../../machine/violation.ts';
import type { WaitQueue } from '../context.ts';
import type { Message, SyscallResult } from '../interface/abi.ts';
import { capCountOf, errorOf, isUnwrapped, labelOf, lengthOf } from '../interface/tag.ts';
import { Tcb, type TcbPointer, ThreadState, WAIT_ENTRIES } from '../layout/objects.ts';
import { type Fault, type Thread, type Wait, waitInQueues } from '../spec/state.ts';

type Read = (field: Field<'tcb'>) => number;

/** Fields that mean nothing in the thread's present state are left out, whatever stale values they hold. */
export function decodeThread(view: MemoryView, at: TcbPointer, names: Memory, queues: readonly WaitQueue[]): Thread {
  const read: Read = (field) => view.read(at, field);
  const state = view.read(at, Tcb.state);
  if (!(state in ThreadState))
    throw new Violation('only_idle', `${names.nameOf(at)} is in no state that a thread can have`);
  const fault = decodeFault(read);
  const wait = decodeWait(read, state, fault !== null, queues);
  const canGetCap = wait && !fault && (wait.on === 'send' ? wait.isCall : wait.on === 'receive' || wait.on === 'reply');
  const unlessBlocked = state === ThreadState.Running ? 'runnable' : 'inactive';
  return {
    state: wait ? 'blocked' : unlessBlocked,
    wait,
    receiveSlot: canGetCap ? read(Tcb.receiveSlot) : 0,
    fault,
    caller: read(Tcb.caller) ? { thread: read(Tcb.caller), rights: read(Tcb.callerRights) } : null,
    result: decodeResult(read),
    priority: read(Tcb.priority),
    maxPriority: read(Tcb.maxPriority),
    affinity: read(Tcb.affinity),
    timeSlice: read(Tcb.timeSlice),
    addressSpace: read(Tcb.addressSpace),
    program: read(Tcb.program),
    faultEndpoint: read(Tcb.faultEndpoint),
    hasBuffer: read(Tcb.hasBuffer) !== 0,
    boundNotification: read(Tcb.boundNotification),
    hasEnded: read(Tcb.hasEnded) !== 0,
  };
}

function decodeWait(read: Read, state: ThreadState, faulted: boolean, queues: readonly WaitQueue[]): Wait | null {
  const object = read(Tcb.blockedOn);
  const rights = read(Tcb.ipcRights);
  switch (state) {
    case ThreadState.BlockedOnSend: {
      const message = faulted ? null : decodeMessage(read);
      return { on: 'send', object, badge: read(Tcb.ipcBadge), rights, isCall: read(Tcb.ipcIsCall) !== 0, message };
    }
    case ThreadState.BlockedOnReceive:
      return { on: 'receive', object, rights };
    case ThreadState.BlockedOnReply:
      return { on: 'reply' };
    case ThreadState.BlockedOnNotification:
      return { on: 'notification', object };
    case ThreadState.BlockedOnQueue: {
      const places = WAIT_ENTRIES.slice(0, read(Tcb.waitCount)).map((entry) => ({
        object: read(entry.object),
        queue: queues[read(entry.queue) - 1]?.name,
        key: read(entry.key),
      }));
      return waitInQueues(places, read(Tcb.hasTimeout) !== 0, Tcb.keptWords.slice(0, read(Tcb.keptCount)).map(read));
    }
    default:
      return null;
  }
}

function decodeFault(read: Read): Fault | null {
  const failure = read(Tcb.fault);
  if (failure === 0) return null;
  return {
    syscall: read(Tcb.syscall),
    address: read(Tcb.faultAddress),
    receiving: read(Tcb.faultReceiving) !== 0,
    failure,
  };
}

function decodeMessage(read: Read): Message {
  const tag = read(Tcb.tag);
  return {
    label: labelOf(tag),
    words: Tcb.words.slice(0, lengthOf(tag)).map(read),
    caps: Tcb.caps.slice(0, capCountOf(tag)).map(read),
  };
}

function decodeResult(read: Read): SyscallResult {
  const tag = read(Tcb.resultTag);
  return {
    error: errorOf(tag),
    badge: read(Tcb.resultBadge),
    label: labelOf(tag),
    words: Tcb.resultWords.slice(0, lengthOf(tag)).map(read),
    caps: Tcb.resultCaps
      .slice(0, capCountOf(tag))
      .map((field, index) => (isUnwrapped(tag, index) ? read(field) : 'copied')),
  };
}
