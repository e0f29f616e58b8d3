// A plug-in with one lock written twice. A ticket lock wakes every waiter twice for each hand-over, which is the worst case.
import { defineLock, definePlugin, struct, word } from 'biglock';

const Ticket = struct('ticket', { next: word('sync'), serving: word('sync') });

const ticketLock = (name, wait) =>
  defineLock({
    name,
    create({ memory }) {
      const at = memory.allocate(Ticket);
      return {
        *acquire(cpu) {
          yield* wait(cpu, at, yield* cpu.fetchAdd(at, Ticket.next, 1));
        },
        release: (cpu) => cpu.fetchAdd(at, Ticket.serving, 1),
      };
    },
  });

export default definePlugin({
  locks: [
    ticketLock('plain', function* (cpu, at, mine) {
      while ((yield* cpu.load(at, Ticket.serving)) !== mine) yield* cpu.pause();
    }),
    ticketLock('twin', (cpu, at, mine) => cpu.spinUntil(at, Ticket.serving, (serving) => serving === mine)),
  ],
});
