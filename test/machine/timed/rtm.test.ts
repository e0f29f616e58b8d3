import { describe, expect, it } from 'vitest';
import { AbortStatus, COMMITTED } from '../../../htm/status.ts';
import { NOTHING } from '../../../machine/instruction.ts';
import { Interrupt } from '../../../machine/vectors.ts';
import {
  at,
  Cell,
  cyclesOf,
  LAB,
  machineWith,
  runAlone,
  runCores,
  tryCores,
  withCells,
} from '../../support/machine.ts';

// What only the timed engine has: costs, caches and machines. The rules that both engines share are in test/htm/.

/** Runs a transaction on core 0 that first writes 1 to `cell[0]`, and a rival on core 1 at time 2000. */
function transact(body, { rival, lines = 3, ...options } = {}) {
  const { memory, cells, valueOf } = withCells(lines);
  const outcome = { cells };
  function* program(cpu) {
    outcome.status = yield* cpu.transaction(function* () {
      yield* cpu.store(cells[0], Cell.value, 1);
      yield* body(cpu, cells);
    });
    outcome.endedAt = yield* cpu.now();
  }
  const observer = { transaction: (core, begin, end, abort) => core === 0 && Object.assign(outcome, abort) };
  const cores = rival ? [program, at(2000, (cpu) => rival(cpu, cells))] : [program];
  const [counters] = runCores(memory, cores, { observer, ...options }).cores;
  return { ...outcome, counters, written: valueOf(cells[0]) };
}

describe('commit and abort', () => {
  it.each([
    ['commit', () => NOTHING, LAB.rtm.begin + LAB.rtm.commit],
    ['abort', (cpu) => cpu.xabort(0), LAB.rtm.begin + LAB.rtm.abort],
  ])('charges for beginning and for the %s', (_, body, cycles) => {
    expect(runAlone(withCells().memory, (cpu) => cyclesOf(cpu, () => cpu.transaction(() => body(cpu))))).toBe(cycles);
  });

  it('aborts at once with status 0 on a machine that always aborts', () => {
    const machine = machineWith({ rtm: { alwaysAbort: true } });
    expect(transact(() => NOTHING, { machine })).toMatchObject({ status: 0, cause: 'instruction', written: 0 });
  });

  it('refuses XBEGIN on a machine without RTM', () => {
    const machine = machineWith({ rtm: { available: false } });
    const { violation } = tryCores(withCells().memory, [(cpu) => cpu.transaction(() => NOTHING)], { machine });
    expect(violation).toMatchObject({ rule: 'no-rtm', message: expect.stringContaining('lab') });
  });
});

it('names the word and the core of a conflict, and cuts the loser short', () => {
  const outcome = transact((cpu) => cpu.work(50_000), { rival: (cpu, [cell]) => cpu.load(cell, Cell.other) });
  expect(outcome).toMatchObject({
    address: outcome.cells[0] + Cell.other.offset,
    otherCore: 1,
    endedAt: 2000 + LAB.interconnect.reach + LAB.rtm.abort,
    counters: { transactions: 1, aborts: { conflict: 1 } },
  });
});

describe('capacity', () => {
  const SETS = 4;
  const WAYS = 2;
  const READ_LINES = 20;
  const machine = machineWith({ l1: { bytes: SETS * WAYS * 64, ways: WAYS }, rtm: { readLines: READ_LINES } });

  it.each([
    ['fills one set', WAYS, SETS, COMMITTED],
    ['overflows one set, with the others empty', WAYS + 1, SETS, AbortStatus.capacity],
    ['fills the cache', SETS * WAYS, 1, COMMITTED],
    ['overflows the cache', SETS * WAYS + 1, 1, AbortStatus.capacity],
  ])('a write set that %s', (_, count, stride, status) => {
    function* write(cpu, cells) {
      for (let line = 0; line < count; line++) yield* cpu.store(cells[line * stride], Cell.value, 1);
    }
    expect(transact(write, { machine, lines: 40 })).toMatchObject({ status, written: status === COMMITTED ? 1 : 0 });
  });

  /** Reads lines outside the set of `cell[0]`, which has to stay in the cache. */
  function* read(cpu, cells, count) {
    for (const cell of cells.filter((_, line) => line % SETS > 0).slice(0, count)) yield* cpu.load(cell, Cell.value);
  }

  it.each([
    ['outlives the cache', READ_LINES - 1, COMMITTED],
    ['has a limit of its own', READ_LINES, AbortStatus.capacity],
  ])('the read set %s', (_, count, status) => {
    expect(transact((cpu, cells) => read(cpu, cells, count), { machine, lines: 40 }).status).toBe(status);
  });

  it('finds a conflict on a line that the cache has dropped', () => {
    function* body(cpu, cells) {
      yield* read(cpu, cells, 7);
      yield* cpu.work(5000);
    }
    const rival = (cpu, cells) => cpu.store(cells[1], Cell.value, 1);
    expect(transact(body, { machine, lines: 40, rival })).toMatchObject({
      cause: 'conflict',
      counters: { invalidations: 0 },
    });
  });
});

describe('interrupts', () => {
  it('an IPI aborts a transaction in user mode, and is then delivered', () => {
    const events = [];
    function* thread(cpu) {
      events.push(yield* cpu.transaction(() => cpu.work(50_000)));
      yield* cpu.work(1);
    }
    function* kernel(cpu) {
      events.push(yield* cpu.enterUser(0));
    }
    const sender = at(2000, (cpu) => cpu.sendIpi(0, Interrupt.Reschedule));
    const { cores } = runCores(withCells().memory, [kernel, sender], { threads: [thread] });
    expect(events).toEqual([0, Interrupt.Reschedule]);
    expect(cores[0].aborts.interrupt).toBe(1);
  });

  it('a preemption aborts one', () => {
    const outcome = transact((cpu) => cpu.work(1e6), { preemption: { every: 5000, duration: 100 } });
    expect(outcome).toMatchObject({ status: 0, cause: 'interrupt', written: 0 });
  });

  it('the kernel, where interrupts are off, commits', () => {
    const rival = (cpu) => cpu.sendIpi(0, Interrupt.Reschedule);
    expect(transact((cpu) => cpu.work(50_000), { rival, threads: [] }).status).toBe(COMMITTED);
  });
});
