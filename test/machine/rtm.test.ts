import { describe, expect, it } from 'vitest';
import { AbortStatus, COMMITTED } from '../../htm/status.ts';
import { Interrupt, NOTHING } from '../../machine/cpu.ts';
import { NULL } from '../../machine/struct.ts';
import { at, Cell, cyclesOf, LAB, machineWith, runAlone, runCores, tryCores, withCells } from '../support/machine.ts';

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

const nest = (cpu, depth, body) => (depth === 0 ? body() : cpu.transaction(() => nest(cpu, depth - 1, body)));

describe('commit and abort', () => {
  it('shows a transaction its own writes, atomics included, and publishes them on commit', () => {
    const outcome = transact(function* (cpu, [cell]) {
      expect(yield* cpu.fetchAdd(cell, Cell.value, 4)).toBe(1);
      expect(yield* cpu.load(cell, Cell.value)).toBe(5);
    });
    expect(outcome).toMatchObject({ status: COMMITTED, written: 5, counters: { transactions: 1 } });
  });

  it('discards the writes on XABORT, and reports its argument without the retry bit', () => {
    expect(transact((cpu) => cpu.xabort(0xab))).toMatchObject({ status: 0xab00_0001, cause: 'explicit', written: 0 });
  });

  it('runs no catch or finally on the way out', () => {
    const ran = [];
    const { written } = transact(function* (cpu, [cell]) {
      try {
        yield* cpu.xabort(1);
      } catch {
        ran.push('catch');
      } finally {
        ran.push('finally');
        yield* cpu.store(cell, Cell.value, 2);
      }
    });
    expect({ ran, written }).toEqual({ ran: [], written: 0 });
  });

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

describe('nesting', () => {
  it('resumes at the outermost XBEGIN, with the nested bit', () => {
    const outcome = transact(function* (cpu) {
      yield* cpu.transaction(() => cpu.xabort(3));
      expect.unreachable();
    });
    expect(outcome).toMatchObject({ status: 0x0300_0021, written: 0, counters: { transactions: 1 } });
  });

  it('commits nothing at an inner XEND', () => {
    const outcome = transact(function* (cpu, [cell]) {
      yield* cpu.transaction(() => cpu.store(cell, Cell.value, 2));
      yield* cpu.xabort(0);
    });
    expect(outcome).toMatchObject({ status: AbortStatus.explicit, written: 0 });
  });

  it.each([
    [LAB.rtm.maxDepth, COMMITTED],
    [LAB.rtm.maxDepth + 1, AbortStatus.nested],
  ])('at depth %i', (depth, status) => {
    expect(transact((cpu) => nest(cpu, depth - 1, () => NOTHING)).status).toBe(status);
  });
});

describe('outside a transaction', () => {
  it('XEND faults', () => {
    expect(tryCores(withCells().memory, [(cpu) => cpu.xend()]).violation.rule).toBe('xend');
  });

  it('XABORT does nothing, and XTEST says no', () => {
    const answers = runAlone(withCells().memory, function* (cpu) {
      let inside;
      yield* cpu.xabort(1);
      const before = yield* cpu.xtest();
      yield* cpu.transaction(function* () {
        inside = yield* cpu.xtest();
      });
      return [before, inside, yield* cpu.xtest()];
    });
    expect(answers).toEqual([0, 1, 0]);
  });
});

describe('conflicts', () => {
  const [WRITTEN, READ, UNTOUCHED] = [0, 1, 2];
  const ACCESSES = {
    reads: (cpu, cell) => cpu.load(cell, Cell.other),
    writes: (cpu, cell) => cpu.store(cell, Cell.other, 9),
    'fails a compare-and-swap on': (cpu, cell) => cpu.compareExchange(cell, Cell.other, 8, 9),
  };

  function* readAndLinger(cpu, cells) {
    yield* cpu.load(cells[READ], Cell.value);
    yield* cpu.work(50_000);
  }

  describe.each(['plainly', 'in a transaction'])('when another core, %s,', (manner) => {
    it.each([
      ['reads', 'the write set', WRITTEN, true],
      ['writes', 'the write set', WRITTEN, true],
      ['reads', 'the read set', READ, false],
      ['writes', 'the read set', READ, true],
      ['fails a compare-and-swap on', 'the read set', READ, true],
      ['writes', 'neither set', UNTOUCHED, false],
    ])('%s another word of a line in %s', (access, _, line, conflicts) => {
      function* rival(cpu, cells) {
        const touch = () => ACCESSES[access](cpu, cells[line]);
        if (manner === 'plainly') yield* touch();
        else expect(yield* cpu.transaction(touch), 'the requester wins').toBe(COMMITTED);
      }
      const outcome = transact(readAndLinger, { rival });
      const address = outcome.cells[line] + Cell.other.offset;
      const aborted = { status: 0x6, cause: 'conflict', address, otherCore: 1, written: 0 };
      expect(outcome).toMatchObject(conflicts ? aborted : { status: COMMITTED, written: 1 });
    });
  });

  it('gives the reader the old value, and cuts the loser short', () => {
    let seen;
    function* rival(cpu, cells) {
      seen = yield* cpu.load(cells[WRITTEN], Cell.value);
    }
    expect(transact(readAndLinger, { rival }).endedAt).toBe(2000 + LAB.interconnect.reach + LAB.rtm.abort);
    expect(seen).toBe(0);
  });
});

describe('capacity', () => {
  const [SETS, WAYS, READ_LINES] = [4, 2, 20];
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

describe('instructions in a transaction', () => {
  it.each([
    ['PAUSE', (cpu) => cpu.pause()],
    ['CPUID', (cpu) => cpu.cpuid()],
    ['a spin that has to wait', (cpu, [cell]) => cpu.spinUntil(cell, Cell.other, (value) => value === 1)],
    ['a trap', (cpu) => cpu.trap(1)],
    ['a return to user mode', (cpu) => cpu.enterUser(0)],
    ['an address-space switch', (cpu) => cpu.switchAddressSpace()],
    ['sending an IPI', (cpu) => cpu.sendIpi(0, Interrupt.Reschedule)],
    ['halting', (cpu) => cpu.halt()],
    ['a fault, which is suppressed,', (cpu) => cpu.load(NULL, Cell.value)],
  ])('%s aborts it with status 0', (_, body) => {
    expect(transact(body)).toMatchObject({ status: 0, written: 0, counters: { aborts: { instruction: 1 } } });
  });

  it.each([
    ['a fence', (cpu) => cpu.fence()],
    ['a release fence', (cpu) => cpu.releaseFence()],
    ['an acquire fence', (cpu) => cpu.acquireFence()],
    ['reading the clock', (cpu) => cpu.now()],
    ['a spin that ends at once', (cpu, [cell]) => cpu.spinUntil(cell, Cell.value, (value) => value === 1)],
  ])('%s does not', (_, body) => {
    expect(transact(body)).toMatchObject({ status: COMMITTED, written: 1 });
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
