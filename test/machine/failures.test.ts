import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { again } from '../../machine/control-flow.ts';
import { Memory } from '../../machine/memory.ts';
import { runDirectly } from '../../machine/run-directly.ts';
import { NULL } from '../../machine/struct.ts';
import { Interrupt } from '../../machine/vectors.ts';
import { defineWorkload } from '../../workloads/workload.ts';
import { at, Cell, tryCores, withCells } from '../support/machine.ts';
import { rowOf } from '../support/rows.ts';

function failureOf(program, { cores = 1, ...options } = {}) {
  const { memory, cells } = withCells();
  const programs = Array(cores).fill((cpu) => program(cpu, cells[0], cells[1]));
  const { violation } = tryCores(memory, programs, options);
  return `${violation?.rule}: ${violation?.message}`;
}

describe('bad operands', () => {
  it.each(
    [
      [(cpu) => cpu.load(NULL, Cell.value), 'bad-address: touched cell.value through a null pointer'],
      [(cpu) => cpu.store(8, Cell.other, 1), 'bad-address: touched cell.other through the bad pointer 8'],
      [(cpu) => cpu.load(1e6, Cell.value), 'bad-address: touched cell.value through the bad pointer 1000000'],
      [
        (cpu, cell) => cpu.exchange(cell + 1, Cell.value, 1),
        'bad-address: touched cell.value through the bad pointer 257',
      ],
      [(cpu) => cpu.spinUntil(undefined, Cell.value, Boolean), 'through the bad pointer undefined'],
      [(cpu) => cpu.work(-1), 'bad-operand: cannot work for -1 cycles'],
      [(cpu) => cpu.work(NaN), 'bad-operand: cannot work for NaN cycles'],
      [(cpu) => cpu.random(0), 'bad-operand: no number lies below 0'],
      [(cpu) => cpu.spend('lunch'), 'lunch'],
      [(cpu) => cpu.sendIpi(9, Interrupt.Reschedule), 'bad-operand: sent an IPI to core 9, which does not exist'],
      [(cpu) => cpu.enterUser(3), 'bad-operand: entered user thread 3, which does not exist'],
      [(cpu) => cpu.trap(1), 'bad-operand: trapped, but was not in user mode'],
      [() => JSON.parse('{'), 'exception: threw SyntaxError'],
    ].map(([program, message]) => [message, program]),
  )('%s', (message, program) => {
    expect(failureOf(program)).toContain(message);
  });

  it('refuses to run one thread on two cores, and blames the second', () => {
    const enter = (cpu) => cpu.enterUser(0);
    const result = tryCores(withCells().memory, [enter, at(100, enter)], { threads: [(cpu) => cpu.work(1000)] });
    expect(result).toMatchObject({ violation: { rule: 'one_core_per_thread' }, faultingCore: 1 });
  });
});

describe('runs that do not end', () => {
  const waitForEver = (cpu, cell) => cpu.spinUntil(cell, Cell.other, Boolean);

  it.each([
    [2, 'deadlock: no core can run: core 0,1 waiting on cell[0].other'],
    [9, 'deadlock: no core can run: 9 cores waiting on cell[0].other'],
  ])('names the word that %i deadlocked cores wait on', (cores, message) => {
    expect(failureOf(waitForEver, { cores })).toBe(message);
  });

  it('names the contended word of a livelock', () => {
    function* fight(cpu, cell) {
      for (;;) yield* cpu.exchange(cell, Cell.value, 1);
    }
    expect(failureOf(fight, { cores: 2, watchdog: 5000 })).toBe(
      'livelock: no operation completed for 5000 cycles: core 0,1 last touching cell[0].value. ' +
        'If one really takes that long, raise the limit with --set engine.watchdog=CYCLES',
    );
  });

  it('notices cores that all stop short of the quota', () => {
    expect(failureOf((cpu) => cpu.fence(), { quota: { warmUp: 0, measured: 1 } })).toMatch(
      /^lost-wakeup: every core is idle/,
    );
  });

  it('calls it a deadlock if a core halts for good before the end of its program', () => {
    expect(failureOf((cpu) => cpu.halt())).toMatch(/^deadlock: core 0 has halted/);
  });

  it('is patient with a slow run that keeps completing operations', () => {
    function* slow(cpu) {
      do yield* cpu.work(4000);
      while (yield* cpu.completeOperation());
    }
    const result = tryCores(withCells().memory, [slow], { watchdog: 5000, quota: { warmUp: 0, measured: 50 } });
    expect(result).toMatchObject({ violation: undefined, operations: 50 });
  });

  it('stops a loop that takes no time', () => {
    function* pollTheClock(cpu) {
      // Bounded, so that a miss fails this test without hanging it.
      for (let turn = 0; turn < 1.1e6 && (yield* cpu.now()) < 1000;) turn++;
    }
    expect(failureOf(pollTheClock, { watchdog: 500 })).toMatch(/^livelock/);
  });

  it('stops set-up code that waits for another core', () => {
    const { memory, cells } = withCells();
    expect(() => runDirectly(memory, 0, (cpu) => waitForEver(cpu, cells[0]))).toThrow('waits on cell[0].other');
  });
});

describe('a forgotten yield*', () => {
  const SLIPS = {
    *'before another instruction'(cpu, cell) {
      cpu.store(cell, Cell.value, 1); // before another instruction
      yield* cpu.fence();
    },
    *'at the end of a program'(cpu, cell) {
      yield* cpu.fence();
      cpu.store(cell, Cell.value, 1); // at the end of a program
    },
    *'as a yield without its star'(cpu, cell) {
      yield cpu.store(cell, Cell.value, 1); // as a yield without its star
    },
    *'inside an operand'(cpu, cell) {
      yield* cpu.store(cell, Cell.value, cpu.load(cell, Cell.other)); // inside an operand
    },
    *'on a transaction'(cpu) {
      cpu.transaction(() => cpu.fence()); // on a transaction
      yield* cpu.fence();
    },
    *'on a retry loop'(cpu) {
      cpu.retry(again); // on a retry loop
      yield* cpu.fence();
    },
  };
  const lines = readFileSync(new URL(import.meta.url), 'utf8').split('\n');

  it.each(Object.keys(SLIPS))('%s makes the row invalid, and names the line', (slip) => {
    const careless = defineWorkload({
      name: 'careless',
      description: 'a slip',
      plan({ memory }) {
        const cell = memory.allocate(Cell);
        return { image: { memory, cores: [(cpu) => SLIPS[slip](cpu, cell)] } };
      },
    });
    const line = 1 + lines.findIndex((text) => text.endsWith(`// ${slip}`));
    const { valid, violation } = rowOf('careless', { cores: 1, plugins: [{ workloads: [careless] }] });
    expect(valid).toBe(false);
    expect(violation).toMatch(/^forgotten-yield: .*needs `yield\*`/);
    expect(violation).toContain(`machine/failures.test.ts:${line})`);
  });
});

it('waits for a run whose operations are long, by itself or when told to', () => {
  const runWith = (pieces, set) => {
    function* slow(cpu) {
      do for (let piece = 0; piece < pieces; piece++) yield* cpu.work(5e9 / pieces);
      while (yield* cpu.completeOperation());
    }
    const plan = ({ memory }) => ({ image: { memory, cores: [slow] } });
    return rowOf('slow', { ops: 2, params: set, plugins: [{ workloads: [defineWorkload({ name: 'slow', plan })] }] });
  };
  expect(runWith(1, {}).metrics.latency.operation.p50 / 5e9).toBeCloseTo(1, 1);
  expect(runWith(50_000, {}).violation).toContain('--set engine.watchdog');
  expect(runWith(50_000, { 'engine.watchdog': 1e10 }).valid).toBe(true);
});

it('counts the wait of a core that starves for the whole of the measured time', () => {
  const { cycles, cores, histograms } = tryCores(new Memory(), [greedy, starved], {
    quota: { warmUp: 1, measured: 50 },
  });
  function* greedy(cpu) {
    do {
      yield* cpu.work(100);
      yield* cpu.sample('wait', 1);
    } while (yield* cpu.completeOperation());
  }
  function* starved(cpu) {
    yield* cpu.work(9000);
    yield* cpu.sample('wait', 9000);
    yield* cpu.completeOperation();
    yield* cpu.sample('wait', 99_000);
  }
  expect([cycles < 9000, cores[1].operations, histograms.wait.max]).toEqual([true, 0, 9000]);
});
