import { Immer } from 'immer';
import { ADDRESS_BITS, allowsReply, type Cap, hasRights, OWN_CSPACE, type Request, Rights } from '../interface/abi.ts';
import { type Argument, registerCount } from '../interface/arguments.ts';
import { CapFault, fail, Failure, HANDLED, type Outcome } from '../interface/outcome.ts';
import type { Syscall } from '../interface/syscall.ts';
import { capIn, lookUp, resolve } from './cspace.ts';
import { sendOn } from './ipc.ts';
import { Model, type TypeFacts } from './model.ts';
import { rescheduleIpi, schedule, tick } from './scheduler.ts';
import type { KernelState } from './state.ts';

/** Why a core enters the kernel: its current thread makes a syscall or ends, or an interrupt comes. */
export type Cause = Request | 'exit' | 'tick' | 'reschedule';

export interface Definitions {
  readonly syscalls: readonly Syscall[];
  readonly types: readonly TypeFacts[];
}

// States are compared and thrown away by the thousand, and freezing each would double the cost.
const { produce } = new Immer({ autoFreeze: false });

/** The kernel as a pure function: the state after one entry on one core. */
export function step(definitions: Definitions, before: KernelState, core: number, cause: Cause): KernelState {
  const thread = before.cores[core].current;
  return produce(before, (state) => {
    const m = new Model(state, core, thread, cause as Request, definitions.types);
    if (cause === 'tick') tick(m);
    else if (cause === 'reschedule') rescheduleIpi(m);
    else if (cause === 'exit') m.self.state = 'inactive';
    else {
      const index = definitions.syscalls.findIndex(({ name }) => name === cause.syscall);
      conclude(m, index + 1, invoke(m, definitions.syscalls[index]));
    }
    schedule(m, (m.self ?? before.threads[thread])?.priority ?? Infinity);
  });
}

/** Arguments are looked up in order. The first that fails ends the syscall, but a slot's error is left to the syscall. */
function invoke(m: Model, syscall: Syscall): Outcome {
  const registers = [...m.request.registers];
  const args: Record<string, unknown> = {};
  for (const { name, type } of syscall.parameters) {
    const value = valueOf(m, type, registers.splice(0, registerCount(type)));
    if (value instanceof CapFault || (value instanceof Failure && type.kind === 'cap')) return value;
    args[name] = value;
  }
  return syscall.model?.(m, args);
}

function valueOf(m: Model, type: Argument, [word, index, depth]: number[]): number | string | Cap | Failure | CapFault {
  if (type.kind === 'word' || type.kind === 'address') return word;
  if (type.kind === 'objectType') return m.types[word]?.name ?? 'null';
  const cap = type.kind === 'slot' && word === OWN_CSPACE ? capIn(m, m.thread) : lookUp(m, m.thread, word);
  if (typeof cap === 'number') return new CapFault(word, cap);
  if (type.kind === 'cap') {
    if (cap.type !== type.type && cap.type !== 'null') return fail('IllegalOperation');
    if (cap.type === 'null' || !hasRights(cap, type.rights)) return fail('InvalidCapability');
  }
  if (type.kind !== 'slot') return cap;
  if (depth === 0 || depth > ADDRESS_BITS) return fail('RangeError', 1, ADDRESS_BITS);
  const slot = resolve(m, cap, index, depth, true);
  return typeof slot === 'number' ? fail('FailedLookup', slot) : slot;
}

/** A thread that has suspended or destroyed itself gets no result. */
function conclude(m: Model, syscall: number, outcome: Outcome): void {
  if (outcome instanceof CapFault) return raiseFault(m, syscall, outcome);
  if (outcome === HANDLED || m.self?.state !== 'runnable') return;
  const [error, words] =
    outcome instanceof Failure ? [outcome.error, outcome.details] : (['NoError', outcome ?? []] as const);
  m.finish(m.thread, { error, words: words.map((word) => word >>> 0) });
}

/** The kernel calls the thread's fault endpoint for it. Without one that can reply, the thread becomes inactive. */
function raiseFault(m: Model, syscall: number, { address, receiving, failure }: CapFault): void {
  const handler = lookUp(m, m.thread, m.self.faultEndpoint);
  const usable = typeof handler !== 'number' && handler.type === 'endpoint' && hasRights(handler, Rights.Write);
  if (!usable || !allowsReply(handler.rights)) return m.unblock(m.thread, 'inactive');
  m.self.fault = { syscall, address, receiving, failure };
  sendOn(m, handler, 'call');
}
