import { describe, expect, it } from 'vitest';
import { check } from '../../check/check.ts';
import { explore } from '../../check/explorer/explore.ts';
import { again } from '../../machine/control-flow.ts';
import { Memory } from '../../machine/memory.ts';
import { struct, word } from '../../machine/struct.ts';
import { Interrupt } from '../../machine/vectors.ts';
import { ensure } from '../../machine/violation.ts';
import { defineScenario } from '../../plugins/scenario.ts';
import { InputError } from '../../support/errors.ts';

const Cell = struct('cell', { value: word('sync') });

/** Two cores run the program on one word. */
const scenarioOf = (program, verify) =>
  defineScenario({
    name: 'test',
    description: 'a test',
    setUp({ memory }) {
      const cell = memory.allocate(Cell, { name: 'cell' });
      const run = (cpu) => program(cpu, cell);
      return { image: { memory, cores: [run, run] }, verify: (view) => verify?.(view.read(cell, Cell.value)) };
    },
  });

function* increment(cpu, cell) {
  yield* cpu.store(cell, Cell.value, (yield* cpu.load(cell, Cell.value)) + 1);
}

const countsBoth = (value) => ensure(value === 2, 'an update was lost');

it('finds a lost update, by a shortest run', () => {
  const { message, steps } = check(scenarioOf(increment, countsBoth), { memory: 'sc' }).counterexample;
  expect(message).toBe('an update was lost');
  expect(steps).toHaveLength(4);
  expect(steps[0].place).toMatch(/explorer\.test\.ts:\d+/);
});

it('tries an abort of every transaction', () => {
  const once = (cpu, cell) => cpu.transaction(() => increment(cpu, cell));
  const seen = new Set();
  expect(check(scenarioOf(once, (value) => seen.add(value))).verdict).toBe('pass');
  expect([...seen].sort()).toEqual([0, 1, 2]);
});

it('tries every random number', () => {
  function* storeAny(cpu, cell) {
    yield* cpu.store(cell, Cell.value, yield* cpu.random(5));
  }
  const seen = new Set();
  check(scenarioOf(storeAny, (value) => seen.add(value)));
  expect([...seen].sort()).toEqual([0, 1, 2, 3, 4]);
});

it('says how large the search was, and within which bounds', () => {
  const { states, transitions, bounds } = check('signal-wait', { ticks: 0 });
  expect(bounds).toEqual({ ticks: 0, bufferedStores: 32 });
  expect(transitions).toBeGreaterThan(states);
  expect(check('signal-wait', { ticks: 1 }).states).toBeGreaterThan(states);
});

it('visits fewer states with reduction', () => {
  const states = (reduction) => check('mutex', { lock: 'mcs', reduction }).states;
  expect(states(true)).toBeLessThan(states(false) / 2);
});

describe('a search is incomplete', () => {
  it.each([
    [{ states: 100 }, 'the limit of 100 states'],
    [{ seconds: -1 }, 'the limit of -1 s'],
    [{ megabytes: 0.001 }, 'the limit of 0.001 MB'],
  ])('past %o', (limits, limit) => {
    const { verdict, report } = check('mutex', { lock: 'mcs', cores: 3, limits });
    expect([verdict, report]).toEqual(['incomplete', `The search stopped at ${limit}.`]);
  });

  it('in a loop that it cannot recognise', () => {
    function* poll(cpu, cell) {
      while (!(yield* cpu.load(cell, Cell.value)));
    }
    const { verdict, report } = check(scenarioOf(poll));
    expect(verdict).toBe('incomplete');
    expect(report).toMatch(/explorer\.test\.ts:\d+.*cpu\.retry/);
  });
});

it('refuses code that keeps state outside simulated memory', () => {
  let calls = 0;
  function* impure(cpu, cell) {
    yield* cpu.fetchAdd(cell, Cell.value, ++calls);
    yield* cpu.fetchAdd(cell, Cell.value, 1);
  }
  expect(() => check(scenarioOf(impure))).toThrow(InputError);
  expect(() => check(scenarioOf(impure))).toThrow(/behaved differently when it was run again/);
});

it('refuses a retry whose rounds leave a trace outside its state', () => {
  function* countRounds(cpu, cell) {
    if (cpu.id === 0) return yield* cpu.store(cell, Cell.value, 1);
    let rounds = 0;
    yield* cpu.retry(function* poll() {
      rounds++;
      if (!(yield* cpu.load(cell, Cell.value))) return again();
    });
    ensure(rounds === 1, 'went round');
  }
  expect(() => check(scenarioOf(countRounds))).toThrow(/explorer\.test\.ts:\d+ behaved differently.*not instrumented/);
});

it('judges a spin by the locals as they were when it began', () => {
  function* takeTurns(cpu, cell) {
    let turn = cpu.id;
    for (; turn < 4; turn += 2) {
      yield* cpu.spinUntil(cell, Cell.value, (value) => value === turn);
      yield* cpu.store(cell, Cell.value, turn + 1);
    }
  }
  expect(check(scenarioOf(takeTurns), { reduction: false }).report).toBe('');
});

it('finds a race that only the earlier value of such a local allows', () => {
  function* raiseOrWatch(cpu, cell) {
    if (cpu.id === 0) {
      for (const value of [1, 2]) yield* cpu.store(cell, Cell.value, value);
      return;
    }
    let least = 1;
    const seen = yield* cpu.spinUntil(cell, Cell.value, (value) => value >= least);
    least++;
    ensure(seen !== least - 1, 'saw the first store');
  }
  const { report } = check(scenarioOf(raiseOrWatch), { reduction: false, memory: 'sc' });
  expect(report).toContain('saw the first store');
});

it('comes to a verdict on a loop inside a transaction', () => {
  function* pollOrStore(cpu, cell) {
    if (cpu.id === 0) return yield* cpu.store(cell, Cell.value, 1);
    yield* cpu.transaction(() =>
      cpu.retry(function* poll() {
        if (!(yield* cpu.load(cell, Cell.value))) return again();
      }),
    );
  }
  expect(check(scenarioOf(pollOrStore), { limits: { states: 1000 } }).verdict).toBe('pass');
});

it('names the line that stores what is no word', () => {
  const { message } = check(scenarioOf((cpu, cell) => cpu.store(cell, Cell.value, undefined))).counterexample;
  expect(message).toMatch(/gave cell\.value the value undefined.*explorer\.test\.ts:\d+/);
});

it('refuses a scenario with no image', () => {
  const empty = defineScenario({
    name: 'empty',
    description: 'nothing',
    setUp: ({ memory }) => ({ memory, cores: [] }),
  });
  expect(() => check(empty)).toThrow(/The setUp of empty .*test.ts:\d+.* must return { image }/);
});

it("lets a tick come before a user thread's fence, so that an IPI can pass an earlier store", () => {
  const memory = new Memory();
  const cell = memory.allocate(Cell);
  function* sender(cpu) {
    yield* cpu.store(cell, Cell.value, 1);
    yield* cpu.enterUser(0);
    yield* cpu.sendIpi(1, Interrupt.RemoteCall);
  }
  function* receiver(cpu) {
    yield* cpu.halt();
    ensure((yield* cpu.load(cell, Cell.value)) === 1, 'the IPI passed the store');
  }
  const image = { memory, cores: [sender, receiver], threads: [(cpu) => cpu.fence()] };
  expect([0, 1].map((ticks) => explore({ image }, { ticks }).verdict)).toEqual(['pass', 'violation']);
});

it('gives no pass to a transaction that never comes back to the same state', () => {
  function* count(cpu, cell) {
    yield* cpu.fetchAdd(cell, Cell.value, 1);
    return again();
  }
  const countForEver = (cpu, cell) =>
    cpu.id === 0 ? cpu.transaction(() => cpu.retry(() => count(cpu, cell))) : cpu.pause();
  expect(check(scenarioOf(countForEver), { limits: { states: 20_000 } }).report).toMatch(
    /bound of 5000 accesses in a transaction, at check\/explorer.test.ts:\d+/,
  );
});

it('refuses ticks where there is no kernel', () => {
  expect(() => check('mutex', { ticks: 1 })).toThrow('mutex boots no kernel');
});
