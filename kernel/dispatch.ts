import { Violation } from '../machine/errors.ts';
import type { Task } from '../machine/instruction.ts';
import type { Context } from './context.ts';
import {
  ADDRESS_BITS,
  allowsReply,
  type Cap,
  ERRORS,
  hasRights,
  MAX_WORDS,
  OWN_CSPACE,
  Rights,
} from './interface/abi.ts';
import { type Argument, registerCount } from './interface/arguments.ts';
import { CapFault, fail, Failure, HANDLED, type Outcome } from './interface/outcome.ts';
import type { Syscall } from './interface/syscall.ts';
import { cspaceSlot, Tcb, ThreadState } from './layout/objects.ts';
import { readCap } from './objects/cap.ts';
import { sendOn } from './objects/endpoint.ts';
import { lookUp, lookupFailed, resolve } from './objects/lookup.ts';
import { finishWithWords } from './objects/message.ts';
import { schedule } from './scheduler.ts';

/** Decodes the current thread's syscall, runs it, and picks the next thread. */
export function* dispatch(k: Context, syscall: Syscall, useFastpath: boolean): Task {
  const args: Record<string, unknown> = {};
  let refusal: Failure | CapFault | undefined;
  let register = 0;
  for (const { name, type } of syscall.parameters) {
    const word = yield* k.load(k.thread, Tcb.arguments[register]);
    const value = type.kind === 'word' || type.kind === 'address' ? word : yield* decode(k, type, word, register);
    if (value instanceof CapFault || (value instanceof Failure && type.kind !== 'slot')) {
      refusal = value;
      break;
    }
    args[name] = value;
    register += registerCount(type);
  }

  if (useFastpath && syscall.fastpath && !refusal && (yield* syscall.fastpath(k, args))) {
    yield* k.cpu.spend('fastpath');
    return yield* k.cpu.note('path', 'fastpath');
  }
  yield* conclude(k, syscall, refusal ?? (yield* startHandler(k, syscall, args)));
  yield* k.cpu.spend('slowpath');
  yield* k.cpu.note('path', 'slowpath');
  yield* schedule(k);
}

function misbehaved({ origin }: Syscall, message: string): Violation {
  return Object.assign(new Violation('bad-result', message), { stack: origin.stack });
}

function startHandler(k: Context, syscall: Syscall, args: Record<string, unknown>): Task<Outcome> {
  const task = syscall.handler(k, args);
  if (typeof task?.[Symbol.iterator] === 'function' && !Array.isArray(task)) return task;
  throw misbehaved(syscall, 'the handler is not a generator: write it as `*handler(k, args)`');
}

function* decode(k: Context, type: Argument, word: number, register: number): Task<Cap | string | Failure | CapFault> {
  if (type.kind === 'objectType') return k.map.types[word]?.name ?? 'null';
  const isOwnCspace = type.kind === 'slot' && word === OWN_CSPACE;
  const cap = yield* isOwnCspace ? readCap(k, cspaceSlot(k.thread)) : lookUp(k, k.thread, word);
  if (lookupFailed(cap)) return new CapFault(word, cap);
  if (type.kind === 'slot') return yield* decodeSlot(k, cap, register);
  if (type.kind !== 'cap') return cap;
  if (cap.type === 'null') return fail('InvalidCapability');
  if (cap.type !== type.type) return fail('IllegalOperation');
  return hasRights(cap, type.rights) ? cap : fail('InvalidCapability');
}

function* decodeSlot(k: Context, root: Cap, register: number): Task<Cap | Failure> {
  const index = yield* k.load(k.thread, Tcb.arguments[register + 1]);
  const depth = yield* k.load(k.thread, Tcb.arguments[register + 2]);
  if (depth < 1 || depth > ADDRESS_BITS) return fail('RangeError', 1, ADDRESS_BITS);
  const found = yield* resolve(k, root, index, depth, true);
  return lookupFailed(found) ? fail('FailedLookup', found) : found;
}

function* conclude(k: Context, syscall: Syscall, outcome: Outcome): Task {
  if (outcome === HANDLED) return;
  if (outcome instanceof CapFault) return yield* raiseFault(k, outcome);
  const words = outcome instanceof Failure ? outcome.details : (outcome ?? []);
  if (!Array.isArray(words) || words.length > MAX_WORDS || !words.every(Number.isInteger)) {
    // If it returned an instruction for want of a `yield*`, the next one says so, and knows the line.
    yield* k.cpu.work(0);
    throw misbehaved(syscall, `returned ${String(words)}: return nothing, an array of words, or fail(...)`);
  }
  if (outcome instanceof Failure && !ERRORS.includes(outcome.error))
    throw misbehaved(syscall, `failed with ${outcome.error}, which is none of ${ERRORS.slice(1).join(', ')}`);
  // A thread that has suspended itself has not finished. Only this core writes the state, so no lock is needed.
  if ((yield* k.cpu.load(k.thread, Tcb.state)) !== ThreadState.Running) return;
  yield* finishWithWords(k, k.thread, outcome instanceof Failure ? outcome.error : 'NoError', words);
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
