import { Immer } from 'immer';
import { Interrupt, splitVector } from '../../machine/vectors.ts';
import { ADDRESS_BITS, allowsReply, type Cap, hasRights, OWN_CSPACE, type Request, Rights } from '../interface/abi.ts';
import { type Argument, registerCount } from '../interface/arguments.ts';
import { CapFault, fail, Failure, HANDLED, type Outcome, Preempted, resultOf } from '../interface/outcome.ts';
import { positionOf, type Syscall } from '../interface/syscall.ts';
import { linkTo } from '../layout/links.ts';
import { capIn, lookUp, resolve } from './cspace.ts';
import { finishDeletions } from './destroy.ts';
import { HandlerModel } from './handler-model.ts';
import { sendOn } from './ipc.ts';
import { interrupt } from './irq.ts';
import { type EntryInputs, Model, type TypeFacts } from './model.ts';
import { rescheduleIpi, schedule, tick } from './scheduler.ts';
import { type Address, type KernelState, placesOfWait } from './state.ts';
import { exit } from './thread.ts';
import { cancelWait, finishWait, linksIn } from './wait-queue.ts';

/** Why a core enters the kernel: its current thread makes a syscall or ends, or an interrupt comes. */
export type Cause = Request | 'exit' | 'tick' | 'reschedule' | `irq ${number}` | `timeout ${number}`;

const CAUSES = new Map<number, Cause>([
  [Interrupt.Timer, 'tick'],
  [Interrupt.Reschedule, 'reschedule'],
  [Interrupt.Exit, 'exit'],
]);

/** The cause of an entry that is no syscall. */
export function causeOf(reason: number): Cause | undefined {
  const [kind, number] = splitVector(reason);
  if (kind === Interrupt.Device) return `irq ${number}`;
  return kind === Interrupt.Timeout ? `timeout ${number}` : CAUSES.get(kind);
}

export interface Definitions {
  readonly syscalls: readonly Syscall[];
  readonly types: readonly TypeFacts[];
  readonly irqHandlers: readonly Address[];
  isUserWord(address: number): boolean;
}

// States are compared and thrown away by the thousand, and freezing each would double the cost.
const { produce } = new Immer({ autoFreeze: false });

/** The kernel as a pure function: the state after one entry on one core. */
export function step(
  definitions: Definitions,
  before: KernelState,
  core: number,
  cause: Cause,
  inputs: EntryInputs = {},
): KernelState {
  const thread = before.cores[core].current;
  return produce(before, (state) => {
    const m = new HandlerModel(
      state,
      core,
      thread,
      cause as Request,
      definitions.types,
      definitions.irqHandlers,
      inputs,
    );
    if (cause === 'tick') tick(m);
    else if (cause === 'reschedule') rescheduleIpi(m);
    else if (cause === 'exit') exit(m);
    else if (typeof cause === 'object') makeSyscall(m, definitions);
    else if (cause.startsWith('irq')) interrupt(m, Number(cause.split(' ')[1]));
    else timeOut(m, Number(cause.split(' ')[1]));
    finishDeletions(m);
    schedule(m, (m.self ?? before.threads[thread])?.priority ?? Infinity);
  });
}

/** A preempted syscall leaves what it has done, and gives no result. */
function makeSyscall(m: HandlerModel, definitions: Definitions): void {
  const index = definitions.syscalls.findIndex(({ name }) => name === m.request.syscall);
  try {
    conclude(m, index + 1, invoke(m, definitions.syscalls[index], definitions));
  } catch (thrown) {
    if (!(thrown instanceof Preempted)) throw thrown;
  }
}

/** A timer belongs to a program. It does nothing unless that one's thread is in a timed wait on this core. */
function timeOut(m: Model, timer: number): void {
  const address = m.state.programs[timer];
  const { program, affinity, wait } = m.state.threads[address] ?? {};
  if (program !== timer + 1 || affinity !== m.core) return;
  if (wait?.on === 'sleep') finishWait(m, address, undefined);
  else if (wait?.on === 'queue' && wait.hasTimeout) {
    cancelWait(m, address);
    finishWait(m, address, fail('Timeout'));
  }
}

/** Arguments are looked up in order. The first that fails ends the syscall, but a slot's error is left to the syscall. */
function invoke(m: HandlerModel, syscall: Syscall, { isUserWord }: Definitions): Outcome {
  const registers = [...m.request.registers];
  const args: Record<string, unknown> = {};
  for (const { name, type } of syscall.parameters) {
    const position = positionOf(syscall, name);
    if (type.kind === 'userAddress' && registers[0] % 4 !== 0) return fail('AlignmentError');
    if (type.kind === 'userAddress' && !isUserWord(registers[0])) return fail('InvalidArgument', position);
    const value = valueOf(m, type, registers.splice(0, registerCount(type)), position);
    if (value instanceof CapFault || (value instanceof Failure && type.kind === 'cap')) return value;
    args[name] = value;
  }
  return syscall.model?.(m, args);
}

function valueOf(
  m: Model,
  type: Argument,
  [word, index, depth]: number[],
  position: number,
): number | string | Cap | Failure | CapFault {
  if (type.kind === 'word' || type.kind === 'address' || type.kind === 'userAddress') return word;
  if (type.kind === 'objectType') return m.types[word]?.name ?? 'null';
  const cap = type.kind === 'slot' && word === OWN_CSPACE ? capIn(m, m.thread) : lookUp(m, m.thread, word);
  if (typeof cap === 'number') return new CapFault(word, cap);
  if (type.kind === 'cap') {
    const isDead = cap.type === 'null' || cap.type === 'zombie';
    if (cap.type !== type.type && !isDead) return fail('IllegalOperation');
    if (isDead || !hasRights(cap, type.rights)) return fail('InvalidCapability', position);
  }
  if (type.kind !== 'slot') return cap;
  if (cap.type === 'cnode' && (depth === 0 || depth > ADDRESS_BITS)) return fail('RangeError', 1, ADDRESS_BITS);
  const slot = resolve(m, cap, index, depth, true);
  return typeof slot === 'number' ? fail('FailedLookup', slot) : slot;
}

/** A thread that has suspended or destroyed itself gets no result. */
function conclude(m: Model, syscall: number, outcome: Outcome): void {
  if (outcome instanceof CapFault) return raiseFault(m, syscall, outcome);
  finishDeletions(m);
  if (m.blocking) {
    Object.assign(m.self, { state: 'blocked', wait: m.blocking });
    for (const [index, { object, queue }] of placesOfWait(m.blocking).entries())
      linksIn(m, object, queue).push(linkTo(m.thread, index));
  }
  if (outcome === HANDLED || m.self?.state !== 'runnable') return;
  const [error, words] = resultOf(outcome);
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
