import { defineLock, definePlugin, struct, word } from 'biglock';

const Ticket = struct('ticket', { next: word('sync'), serving: word('sync') });

const lock = defineLock<number>({
  name: 'my-ticket',
  description: 'take a ticket, and wait to be served',
  fifo: true,
  create({ memory, name }) {
    const desk = memory.allocate(Ticket, { name });
    return {
      *acquire(cpu) {
        const mine = yield* cpu.fetchAdd(desk, Ticket.next, 1);
        for (;;) {
          const serving = yield* cpu.load(desk, Ticket.serving);
          if (serving === mine) break;
          yield* cpu.pause();
        }
        yield* cpu.acquireFence();
        return mine;
      },
      *release(cpu, mine) {
        yield* cpu.releaseFence();
        yield* cpu.store(desk, Ticket.serving, mine + 1);
      },
    };
  },
});

export default definePlugin({ locks: [lock] });
