import { describe, expect, it } from 'vitest';
import { MAX_DEPTH } from '../../htm/rules.ts';
import { AbortStatus, COMMITTED } from '../../htm/status.ts';
import { NOTHING } from '../../machine/instruction.ts';
import { Op } from '../../machine/operations.ts';
import { NULL } from '../../machine/struct.ts';
import { coreOf, Move, moveOf } from '../../machine/untimed/action.ts';
import { UntimedEngine } from '../../machine/untimed/engine.ts';
import { VariableAudit } from '../../machine/variables/audit.ts';
import { Interrupt } from '../../machine/vectors.ts';
import { at, Cell, runCores, withCells } from '../support/machine.ts';

/** Each runs a program on core 0, and a rival just before that would commit. It gives the cause of core 0's abort. */
const ENGINES = {
  timed(memory, program, rival) {
    let cause;
    const observer = {
      transaction(core, _begin, _end, abort) {
        if (core === 0) cause = abort?.cause;
      },
    };
    runCores(memory, rival ? [program, at(2000, rival)] : [program], { observer });
    return cause;
  },
  untimed(memory, program, rival) {
    let cause;
    function record(event) {
      if (event.kind === 'abort' && event.core === 0) cause = event.cause;
    }
    const options = { model: 'sc', ticks: 0, clockJumps: 0, record, audit: new VariableAudit() };
    const image = { memory, cores: rival ? [program, rival] : [program] };
    const machine = new UntimedEngine(image, options);
    machine.start();
    for (;;) {
      const steps = machine.listActions().filter((action) => moveOf(action) === Move.Step);
      if (steps.length === 0) break;
      const rivalStep = machine.cores[0].node.op === Op.End && steps.find((step) => coreOf(step) === 1);
      machine.take(rivalStep || steps[0]);
    }
    memory.words = machine.state.words;
    return cause;
  },
};

const nest = (cpu, depth, body) => (depth === 0 ? body() : cpu.transaction(() => nest(cpu, depth - 1, body)));

describe.each(Object.entries(ENGINES))('on the %s engine', (_name, run) => {
  /** Runs a transaction that first writes 1 to `cell[0]`. */
  function transact(body, { rival } = {}) {
    const { memory, cells, valueOf } = withCells(3);
    let status;
    function* program(cpu) {
      status = yield* cpu.transaction(function* () {
        yield* cpu.store(cells[0], Cell.value, 1);
        yield* body(cpu, cells);
      });
    }
    const cause = run(memory, program, rival && ((cpu) => rival(cpu, cells)));
    return { status, cause, written: valueOf(cells[0]) };
  }

  describe('commit and abort', () => {
    it('shows a transaction its own writes, atomics included, and publishes them on commit', () => {
      const outcome = transact(function* (cpu, [cell]) {
        expect(yield* cpu.fetchAdd(cell, Cell.value, 4)).toBe(1);
        expect(yield* cpu.load(cell, Cell.value)).toBe(5);
      });
      expect(outcome).toMatchObject({ status: COMMITTED, written: 5 });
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
  });

  describe('nesting', () => {
    it('resumes at the outermost XBEGIN, with the nested bit', () => {
      const outcome = transact(function* (cpu) {
        yield* cpu.transaction(() => cpu.xabort(3));
        expect.unreachable();
      });
      expect(outcome).toMatchObject({ status: 0x0300_0021, written: 0 });
    });

    it('commits nothing at an inner XEND', () => {
      const outcome = transact(function* (cpu, [cell]) {
        yield* cpu.transaction(() => cpu.store(cell, Cell.value, 2));
        yield* cpu.xabort(0);
      });
      expect(outcome).toMatchObject({ status: AbortStatus.explicit, written: 0 });
    });

    it.each([
      [MAX_DEPTH, COMMITTED],
      [MAX_DEPTH + 1, AbortStatus.nested],
    ])('at depth %i', (depth, status) => {
      expect(transact((cpu) => nest(cpu, depth - 1, () => NOTHING)).status).toBe(status);
    });
  });

  describe('outside a transaction', () => {
    it('XEND faults', () => {
      expect(() => run(withCells().memory, (cpu) => cpu.xend())).toThrow('XEND outside');
    });

    it('XABORT does nothing, and XTEST says no', () => {
      let answers;
      run(withCells().memory, function* (cpu) {
        let inside;
        yield* cpu.xabort(1);
        const before = yield* cpu.xtest();
        yield* cpu.transaction(function* () {
          inside = yield* cpu.xtest();
        });
        answers = [before, inside, yield* cpu.xtest()];
      });
      expect(answers).toEqual([0, 1, 0]);
    });
  });

  describe('conflicts', () => {
    const WRITTEN = 0;
    const READ = 1;
    const UNTOUCHED = 2;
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
        const aborted = { status: 0x6, cause: 'conflict', written: 0 };
        expect(outcome).toMatchObject(conflicts ? aborted : { status: COMMITTED, written: 1 });
      });
    });

    it('gives the reader the old value', () => {
      let seen;
      function* rival(cpu, cells) {
        seen = yield* cpu.load(cells[WRITTEN], Cell.value);
      }
      transact(readAndLinger, { rival });
      expect(seen).toBe(0);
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
      expect(transact(body)).toMatchObject({ status: 0, written: 0, cause: 'instruction' });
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
});
