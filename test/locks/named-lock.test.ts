import { expect, it } from 'vitest';
import { ticket } from '../../locks/ticket.ts';
import { lockOf } from '../support/locks.ts';
import { at, runCores, tryCores, withCells } from '../support/machine.ts';

it('books the wait for a lock, and tells observers who holds it', () => {
  const { memory } = withCells();
  const lock = lockOf(ticket, memory, 2);
  const notes = [];
  function* hold(cpu) {
    const token = yield* lock.acquire(cpu);
    yield* cpu.work(10_000);
    yield* lock.release(cpu, token);
  }
  const observer = { note: (core, time, { kind, value: name }) => notes.push(`${core} ${kind} ${name}`) };
  const { cores } = runCores(memory, [hold, at(1000, hold)], { observer });
  expect(notes).toEqual([
    '0 arrive lock',
    '0 acquire lock',
    '1 arrive lock',
    '0 release lock',
    '1 acquire lock',
    '1 release lock',
  ]);
  expect(cores.map(({ cycles }) => Math.round(cycles.waiting / 1000))).toEqual([0, 9]);
});

it.each(['acquire', 'release'])('makes a forgotten yield* on %s an error', (method) => {
  const { memory } = withCells();
  const lock = lockOf(ticket, memory, 1);
  function* careless(cpu) {
    lock[method](cpu, 0);
    yield* cpu.fence();
  }
  expect(tryCores(memory, [careless]).violation?.rule).toBe('forgotten-yield');
});
