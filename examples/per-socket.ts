import { definePlugin, defineStrategy, struct, word } from 'biglock';

const Ticket = struct('socketTicket', { next: word('sync'), serving: word('sync') });
const Socket = struct('socket', { waiters: word('sync'), handovers: word() });
/** How often in a row the kernel may stay on one socket. */
const BATCH = 32;

/**
 * A big lock in two levels, like a cohort lock. A core first takes its socket's lock, and then the global one, unless a
 * neighbour has left that held for it. So the lock and the kernel's data seldom cross between sockets.
 */
export const perSocket = defineStrategy({
  name: 'per-socket',
  description: 'a lock for each socket, under a global one',
  create({ memory, places, createLock }) {
    const count = 1 + Math.max(...places.map(({ socket }) => socket));
    const sockets = memory.allocateArray(Socket, count, { name: 'socket' });
    const locks = sockets.map((_, socket) => createLock(`socket#${socket}.lock`));
    // One core may take this and another release it, which a lock from createLock does not allow.
    const global = memory.allocate(Ticket, { name: 'global' });

    return function* enter(entry) {
      const { cpu } = entry;
      const { socket } = places[cpu.id];
      yield* cpu.fetchAdd(sockets[socket], Socket.waiters, 1);
      const token = yield* locks[socket].acquire(cpu);
      const handovers = yield* cpu.load(sockets[socket], Socket.handovers);
      if (handovers === 0) {
        const mine = yield* cpu.fetchAdd(global, Ticket.next, 1);
        yield* cpu.waiting(true);
        yield* cpu.spinUntil(global, Ticket.serving, (serving) => serving === mine, 'acquire');
        yield* cpu.waiting(false);
      }

      yield* entry.run();
      yield* entry.finish();

      const isWanted = (yield* cpu.fetchAdd(sockets[socket], Socket.waiters, -1)) > 1;
      const stays = isWanted && handovers < BATCH;
      yield* cpu.store(sockets[socket], Socket.handovers, stays ? handovers + 1 : 0);
      if (!stays) yield* cpu.fetchAdd(global, Ticket.serving, 1, 'release');
      yield* locks[socket].release(cpu, token);
    };
  },
});

export default definePlugin({ strategies: [perSocket] });
