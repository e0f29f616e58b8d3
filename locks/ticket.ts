import { type Pointer, struct, word } from '../machine/struct.ts';
import { defineLock, type Lock } from './lock.ts';

export const Ticket = struct('ticket', { next: word('sync'), serving: word('sync') });

export function ticketLock(lock: Pointer<'ticket'>): Lock<number> {
  return {
    *acquire(cpu) {
      const mine = yield* cpu.fetchAdd(lock, Ticket.next, 1);
      yield* cpu.spinUntil(lock, Ticket.serving, (serving) => serving === mine);
      yield* cpu.acquireFence();
      return mine;
    },
    *release(cpu, mine) {
      yield* cpu.releaseFence();
      yield* cpu.store(lock, Ticket.serving, mine + 1);
    },
    *isFree(cpu) {
      return (yield* cpu.load(lock, Ticket.serving)) === (yield* cpu.load(lock, Ticket.next));
    },
    *awaitRelease(cpu) {
      const holder = yield* cpu.load(lock, Ticket.serving);
      if (holder === (yield* cpu.load(lock, Ticket.next))) return;
      yield* cpu.spinUntil(lock, Ticket.serving, (serving) => serving !== holder);
    },
  };
}

/**
 * The ticket lock: small and fair. Each release makes every waiter fetch the line again, so a hand-over takes longer
 * the more cores wait, which makes more of them wait.
 *
 *     acquire: mine := fetch_and_increment(next); while serving ≠ mine
 *     release: serving := mine + 1
 */
export const ticket = defineLock({
  name: 'ticket',
  description: 'take a ticket, and wait to be served',
  fifo: true,
  create: ({ memory, name }) => ticketLock(memory.allocate(Ticket, { name })),
});
