import { defineLock, definePlugin, struct, word } from 'biglock';

const Customer = struct('customer', { choosing: word('sync'), number: word('sync') });
const { choosing, number } = Customer;

/** Lamport's bakery: first come, first served, with no atomic instruction. Take out either fence, and `check` objects. */
export const bakery = defineLock({
  name: 'bakery',
  description: "Lamport's bakery lock",
  fifo: true,
  create({ memory, name, cores }) {
    const customers = memory.allocateArray(Customer, cores, { name });
    return {
      *acquire(cpu) {
        const me = customers[cpu.id];
        yield* cpu.store(me, choosing, 1);
        yield* cpu.fence();
        let mine = 1;
        for (const other of customers) mine = Math.max(mine, 1 + (yield* cpu.load(other, number)));
        yield* cpu.store(me, number, mine);
        yield* cpu.releaseFence();
        yield* cpu.store(me, choosing, 0);
        yield* cpu.fence();

        for (const [id, other] of customers.entries()) {
          while (yield* cpu.load(other, choosing));
          let theirs;
          do theirs = yield* cpu.load(other, number);
          while (theirs !== 0 && (theirs < mine || (theirs === mine && id < cpu.id)));
        }
        yield* cpu.acquireFence();
      },
      *release(cpu) {
        yield* cpu.releaseFence();
        yield* cpu.store(customers[cpu.id], number, 0);
      },
    };
  },
});

export default definePlugin({ locks: [bakery] });
