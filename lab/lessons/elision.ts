import { defineLock, definePlugin, struct, word } from 'biglock';

const Ticket = struct('ticket', { next: word('sync'), serving: word('sync') });

const lock = defineLock<number>({
  name: 'my-ticket',
  description: 'a ticket lock that can be elided',
  fifo: true,
  create({ memory, name }) {
    const desk = memory.allocate(Ticket, { name });
    return {
      // Each transaction calls this first. So it has read the lock,
      // and aborts if any core takes the lock for real.
      *isFree(cpu) {
        const next = yield* cpu.load(desk, Ticket.next);
        return next === (yield* cpu.load(desk, Ticket.serving));
      },
      // With rtm.waitForLock, a core waits here after an abort.
      *awaitRelease(cpu) {
        const holder = yield* cpu.load(desk, Ticket.serving);
        if (holder === (yield* cpu.load(desk, Ticket.next))) return;
        while ((yield* cpu.load(desk, Ticket.serving)) === holder);
      },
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
