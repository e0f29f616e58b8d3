import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { defineLock } from './lock.ts';
import { Ticket, ticketLock } from './ticket.ts';

/** A turn moves the line about this often: for a new ticket, a release and a sleeper's look, each with a re-read. */
const SLOTS_PER_TURN = 6;

/**
 * A ticket lock whose waiters stay away for as long as those ahead of them will need. It does not collapse, as long
 * as the delay suits the critical section.
 *
 *     mine := fetch_and_increment(next)
 *     while serving ≠ mine
 *         delay((mine − serving − 1) × the length of a turn)
 */
export const ticketProportional = defineLock<number>({
  name: 'ticket-proportional',
  description: 'a ticket lock with backoff in proportion to the place in the queue',
  fifo: true,
  create({ memory, name, slot }) {
    const lock = memory.allocate(Ticket, { name });

    function* awaitTurn(cpu: Cpu, mine: number): Task<Again | void> {
      const ahead = (mine - (yield* cpu.load(lock, Ticket.serving))) >>> 0;
      if (ahead > 1) {
        yield* cpu.work((ahead - 1) * SLOTS_PER_TURN * slot);
        return again();
      }
      if (ahead === 1) yield* cpu.spinUntil(lock, Ticket.serving, (serving) => serving === mine);
    }

    return {
      ...ticketLock(lock),
      *acquire(cpu) {
        const mine = yield* cpu.fetchAdd(lock, Ticket.next, 1);
        yield* cpu.retry<void>(() => awaitTurn(cpu, mine));
        yield* cpu.acquireFence();
        return mine;
      },
    };
  },
});
