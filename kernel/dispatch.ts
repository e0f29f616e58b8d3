import type { Task } from '../machine/instruction.ts';
import { WORD_BYTES } from '../machine/struct.ts';
import { tracker } from '../machine/variables/tracker.ts';
import { Violation } from '../machine/violation.ts';
import { Context } from './context.ts';
import { ADDRESS_BITS, allowsReply, type Cap, hasRights, LookupFailure, OWN_CSPACE, Rights } from './interface/abi.ts';
import { type Argument, registerCount } from './interface/arguments.ts';
import type { HandlerContext } from './interface/handler-context.ts';
import { CapFault, fail, Failure, faultIn, HANDLED, type Outcome, Preempted, resultOf } from './interface/outcome.ts';
import { positionOf, type Syscall } from './interface/syscall.ts';
import { cspaceSlot, Tcb, ThreadState } from './layout/objects.ts';
import { readCap } from './objects/cap.ts';
import { sendOn } from './objects/endpoint.ts';
import { lookUp, lookupFailed, resolve } from './objects/lookup.ts';
import { finishWithWords } from './objects/message.ts';
import { excludeIfAnySelects, settleWaits } from './objects/wait-queue.ts';
import { schedule } from './scheduler.ts';
import { isBuiltIn } from './syscalls/index.ts';

/** Decodes the current thread's syscall, runs it, and picks the next thread. */
export function* dispatch(k: HandlerContext, syscall: Syscall, useFastpath: boolean): Task {
  if (!isBuiltIn(syscall)) yield* excludeIfAnySelects(k);
  const args: Record<string, unknown> = {};
  let refusal: Failure | CapFault | undefined;
  let register = 0;
  for (const { name, type } of syscall.parameters) {
    const word = yield* k.load(k.thread, Tcb.arguments[register]);
    const value =
      type.kind === 'word' || type.kind === 'address'
        ? word
        : yield* decode(k, type, word, register, positionOf(syscall, name));
    if (value instanceof CapFault || (value instanceof Failure && type.kind !== 'slot')) {
      refusal = value;
      break;
    }
    args[name] = value;
    register += registerCount(type);
  }

  tracker?.receives?.(args);
  if (useFastpath && syscall.fastpath && !refusal && (yield* syscall.fastpath(k, args))) {
    yield* k.cpu.spend('fastpath');
    return yield* k.cpu.note('path', 'fastpath');
  }
  try {
    yield* conclude(k, syscall, refusal ?? (yield* startHandler(k, syscall, args)));
  } catch (thrown) {
    if (!(thrown instanceof Preempted)) throw thrown;
    k.pending.blocking = undefined;
    yield* settleWaits(k);
  }
  yield* k.cpu.note('path', 'slowpath');
  yield* schedule(k);
}

function misbehaved({ origin }: Syscall, message: string): Violation {
  return Object.assign(new Violation('bad-result', message), { stack: origin.stack });
}

function startHandler(k: HandlerContext, syscall: Syscall, args: Record<string, unknown>): Task<Outcome> {
  const task = syscall.handler(k, args);
  if (typeof task?.[Symbol.iterator] === 'function' && !Array.isArray(task)) return task;
  throw misbehaved(syscall, 'the handler is not a generator: write it as `*handler(k, args)`');
}

function* decode(
  k: Context,
  type: Argument,
  word: number,
  register: number,
  position: number,
): Task<Cap | number | string | Failure | CapFault> {
  if (type.kind === 'userAddress') {
    if (word % WORD_BYTES !== 0) return fail('AlignmentError');
    return k.map.isUserWord(word) ? word : fail('InvalidArgument', position);
  }
  if (type.kind === 'objectType') return k.map.types[word]?.name ?? 'null';
  const isOwnCspace = type.kind === 'slot' && word === OWN_CSPACE;
  const cap = yield* isOwnCspace ? readCap(k, cspaceSlot(k.thread)) : lookUp(k, k.thread, word);
  if (lookupFailed(cap)) return new CapFault(word, cap);
  if (type.kind === 'slot') return yield* decodeSlot(k, cap, register);
  if (type.kind !== 'cap') return cap;
  if (cap.type === 'null' || cap.type === 'zombie') return fail('InvalidCapability', position);
  if (cap.type !== type.type) return fail('IllegalOperation');
  return hasRights(cap, type.rights) ? cap : fail('InvalidCapability', position);
}

function* decodeSlot(k: Context, root: Cap, register: number): Task<Cap | Failure> {
  const index = yield* k.load(k.thread, Tcb.arguments[register + 1]);
  const depth = yield* k.load(k.thread, Tcb.arguments[register + 2]);
  if (root.type !== 'cnode') return fail('FailedLookup', LookupFailure.InvalidRoot);
  if (depth < 1 || depth > ADDRESS_BITS) return fail('RangeError', 1, ADDRESS_BITS);
  const found = yield* resolve(k, root, index, depth, true);
  return lookupFailed(found) ? fail('FailedLookup', found) : found;
}

function* conclude(k: Context, syscall: Syscall, outcome: Outcome): Task {
  const fault = outcome === HANDLED || outcome instanceof CapFault ? undefined : faultIn(outcome);
  if (fault || (k.pending.blocking && outcome !== undefined)) {
    // If it returned an instruction for want of a `yield*`, the next one says so, and knows the line.
    yield* k.cpu.work(0);
    throw misbehaved(
      syscall,
      fault ?? 'blocked the caller, and also returned a result. Only its waker can give it one',
    );
  }
  yield* settleWaits(k);
  if (outcome === HANDLED) return;
  if (outcome instanceof CapFault) return yield* raiseFault(k, outcome);
  // A thread that has suspended itself has not finished. Only this core writes the state, so no lock is needed.
  if ((yield* k.cpu.load(k.thread, Tcb.state)) !== ThreadState.Running) return;
  yield* finishWithWords(k, k.thread, ...resultOf(outcome));
}

/** Calls the thread's fault endpoint on its behalf. With no usable one, the thread stops. */
function* raiseFault(k: Context, { address, failure, receiving }: CapFault): Task {
  k.requireExclusive();
  yield* k.cpu.note('path', 'fault');
  const handler = yield* lookUp(k, k.thread, yield* k.load(k.thread, Tcb.faultEndpoint));
  if (
    lookupFailed(handler) ||
    handler.type !== 'endpoint' ||
    !hasRights(handler, Rights.Write) ||
    !allowsReply(handler.rights)
  ) {
    return yield* k.store(k.thread, Tcb.state, ThreadState.Inactive);
  }
  yield* k.store(k.thread, Tcb.fault, failure);
  yield* k.store(k.thread, Tcb.faultAddress, address);
  yield* k.store(k.thread, Tcb.faultReceiving, receiving ? 1 : 0);
  yield* sendOn(k, handler, 'call');
}
