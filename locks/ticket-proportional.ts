import { again } from '../machine/cpu.ts';
import { defineLock } from './lock.ts';
import { Ticket, ticketLock } from './ticket.ts';

/** A hand-over moves the line about this often: a new ticket, the release, and the next holder's look. */
const SLOTS_PER_TURN = 3;

/**
 * A ticket lock whose waiters stay away for as long as those ahead of them will need. It does not collapse, as long
 * as the delay suits the critical section.
 *
 *     mine := fetch_and_increment(next)
 *     while serving ≠ mine
 *         delay((mine − serving) × the length of a turn)
 */
export const ticketProportional = defineLock<number>({
  name: 'ticket-proportional',
  description: 'a ticket lock with backoff in proportion to the place in the queue',
  fifo: true,
  create({ memory, name, slot }) {
    const lock = memory.allocate(Ticket, { name });
    return {
      ...ticketLock(lock),
      *acquire(cpu) {
        const mine = yield* cpu.fetchAdd(lock, Ticket.next, 1);
        yield* cpu.retry(function* spin() {
          const ahead = (mine - (yield* cpu.load(lock, Ticket.serving))) >>> 0;
          if (ahead === 0) return;
          yield* cpu.work((ahead - 1) * SLOTS_PER_TURN * slot);
          yield* cpu.pause();
          return again();
        });
        yield* cpu.acquireFence();
        return mine;
      },
    };
  },
});
