import { struct, word } from '../machine/struct.ts';
import { defineLock, mostLocalHandovers } from './lock.ts';
import { Ticket, ticketLock } from './ticket.ts';

/** One socket's claim on the global lock. Its local lock guards it. */
const Cohort = struct('cohort', { handovers: word(), globalTicket: word() });

/**
 * Dice, Marathe and Shavit's cohort lock, from two levels of ticket locks. A socket keeps the global lock while its own
 * cores want it, so the lock and its data seldom cross between sockets. Other sockets wait for a whole batch, and an
 * uncontended core pays for two locks.
 *
 *     acquire: acquire(local); if the cohort does not hold global: acquire(global)
 *     release: if nobody waits for local, or the batch is over: release(global); release(local)
 */
export const cohort = defineLock<number>({
  name: 'cohort',
  description: 'a lock for each socket, under a global one',
  create(setup) {
    const { memory, name, places } = setup;
    const sockets = 1 + Math.max(...places.map(({ socket }) => socket));
    const global = ticketLock(memory.allocate(Ticket, { name }));
    const tickets = memory.allocateArray(Ticket, sockets, { name: `${name}.local` });
    const locals = tickets.map(ticketLock);
    const cohorts = memory.allocateArray(Cohort, sockets, { name: `${name}.cohorts` });
    return {
      ...global,
      *acquire(cpu) {
        const { socket } = places[cpu.id];
        const mine = yield* locals[socket].acquire(cpu);
        if ((yield* cpu.load(cohorts[socket], Cohort.handovers)) === 0)
          yield* cpu.store(cohorts[socket], Cohort.globalTicket, yield* global.acquire(cpu));
        return mine;
      },
      *release(cpu, mine) {
        const { socket } = places[cpu.id];
        const handovers = yield* cpu.load(cohorts[socket], Cohort.handovers);
        const isWanted = (yield* cpu.load(tickets[socket], Ticket.next)) !== (mine + 1) >>> 0;
        const stays = isWanted && handovers < mostLocalHandovers(setup);
        yield* cpu.store(cohorts[socket], Cohort.handovers, stays ? handovers + 1 : 0);
        if (!stays) yield* global.release(cpu, yield* cpu.load(cohorts[socket], Cohort.globalTicket));
        yield* locals[socket].release(cpu, mine);
      },
    };
  },
});
