// Running an entry on another core. Each core has a mailbox, whose state goes round like this:
//
//   Empty or Done ──its core posts──▶ Posted ──a core takes──▶ Taken ──that core answers──▶ Done, or Empty if not run
//
// A syscall's arguments and results are in its thread's TCB, which any core can reach. So all that travels is the reason
// for the entry, and what only its own core can do afterwards.
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import type { MemoryView } from '../machine/memory.ts';
import type { Pointer } from '../machine/struct.ts';
import type { Signals } from './context.ts';
import { Mailbox } from './layout/globals.ts';
import { NEEDS_LOCK } from './remote-call.ts';

export type MailboxPointer = Pointer<'mailbox'>;

/** What an entry's own core must know, to leave the kernel. */
export interface Aftermath {
  readonly wasIdle: boolean;
  readonly wasPreempted: boolean;
  readonly timer: Signals['timer'];
}

const EMPTY = 0;
const DONE = 1;
const POSTED_TO_ANY = 2;
const postedTo = (core: number | undefined): number => (core === undefined ? POSTED_TO_ANY : 3 + 2 * core);
const takenBy = (core: number): number => 4 + 2 * core;

const isAnswered = (state: number): boolean => state === EMPTY || state === DONE;

/** With no `target`, any core may take it. */
export function* post(cpu: Cpu, mailbox: MailboxPointer, reason: number, target?: number): Task {
  yield* cpu.xabort(NEEDS_LOCK);
  yield* cpu.store(mailbox, Mailbox.reason, reason);
  yield* cpu.releaseFence();
  yield* cpu.store(mailbox, Mailbox.state, postedTo(target));
  // The poster goes on to look for a taker, or to interrupt one. That core must then find the entry.
  yield* cpu.fence();
}

/** Returns the reason for the entry, or nothing if none was posted to this `target`. */
export function* take(cpu: Cpu, mailbox: MailboxPointer, target?: number): Task<number | undefined> {
  yield* cpu.xabort(NEEDS_LOCK);
  const posted = postedTo(target);
  if ((yield* cpu.load(mailbox, Mailbox.state)) !== posted) return undefined;
  if ((yield* cpu.compareExchange(mailbox, Mailbox.state, posted, takenBy(cpu.id))) !== posted) return undefined;
  yield* cpu.acquireFence();
  return yield* cpu.load(mailbox, Mailbox.reason);
}

/** With no aftermath, the entry has not been run. */
export function* answer(cpu: Cpu, mailbox: MailboxPointer, aftermath?: Aftermath): Task {
  yield* cpu.xabort(NEEDS_LOCK);
  if (aftermath) {
    const { wasIdle, wasPreempted, timer } = aftermath;
    yield* cpu.store(mailbox, Mailbox.wasIdle, Number(wasIdle));
    yield* cpu.store(mailbox, Mailbox.wasPreempted, Number(wasPreempted));
    yield* cpu.store(mailbox, Mailbox.timer, timer ? timer.number + 1 : 0);
    if (timer) yield* cpu.store(mailbox, Mailbox.cycles, timer.cycles);
  }
  yield* cpu.releaseFence();
  yield* cpu.store(mailbox, Mailbox.state, aftermath ? DONE : EMPTY);
}

export function* awaitAnswer(cpu: Cpu, mailbox: MailboxPointer): Task<Aftermath | undefined> {
  yield* cpu.waiting(true);
  const state = yield* cpu.spinUntil(mailbox, Mailbox.state, isAnswered);
  yield* cpu.waiting(false);
  yield* cpu.acquireFence();
  if (state === EMPTY) return undefined;
  const wasIdle = (yield* cpu.load(mailbox, Mailbox.wasIdle)) !== 0;
  const wasPreempted = (yield* cpu.load(mailbox, Mailbox.wasPreempted)) !== 0;
  const number = (yield* cpu.load(mailbox, Mailbox.timer)) - 1;
  const timer = number < 0 ? undefined : { number, cycles: yield* cpu.load(mailbox, Mailbox.cycles) };
  return { wasIdle, wasPreempted, timer };
}

/** The core whose entry this one has in hand, which is itself unless it has taken another's. */
export function coreServedBy(core: number, mailboxes: readonly MailboxPointer[], view: MemoryView): number {
  const served = mailboxes.findIndex((mailbox) => view.read(mailbox, Mailbox.state) === takenBy(core));
  return served < 0 ? core : served;
}
