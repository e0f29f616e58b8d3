import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { resolveMachine } from '../../../experiments/machines.ts';
import { COMMITTED } from '../../../htm/status.ts';
import { run } from '../../../index.ts';
import { withImage } from '../../../machine/image.ts';
import { haswell } from '../../../machine/presets/haswell.ts';
import { PRESETS } from '../../../machine/presets/index.ts';
import { opteron48 } from '../../../machine/presets/opteron48.ts';
import { TimedEngine } from '../../../machine/timed/engine.ts';
import { Interrupt } from '../../../machine/vectors.ts';
import {
  at,
  Cell,
  cyclesOf,
  increment,
  LAB,
  machineWith,
  range,
  runAlone,
  runCores,
  tickingEvery,
  withCells,
} from '../../support/machine.ts';

/** One set of four ways. Threads 0 and 1 are siblings. */
const SMALL = machineWith({
  l1: { bytes: 4 * 64, ways: 4 },
  topology: { threadsPerCore: 2, siblingReach: 5 },
  pin: 'compact',
});

function* touch(cpu, cells, write) {
  for (const cell of cells) yield* write ? cpu.store(cell, Cell.value, 1) : cpu.load(cell, Cell.value);
}

describe('a core that has evicted a line', () => {
  const machine = { ...SMALL, pin: 'cores' };

  it('no longer supplies it', () => {
    const { memory, cells } = withCells(5);
    const reader = (cpu) => cyclesOf(cpu, () => cpu.load(cells[0], Cell.value));
    function* later(cpu) {
      yield* cpu.work(10_000);
      return yield* reader(cpu);
    }
    const { results } = runCores(memory, [(cpu) => touch(cpu, cells), later], { machine });
    expect(results[1]).toBe(LAB.lastLevel.latency + LAB.l1.load);
  });

  it('still has it in its read set, though another core reads it before it writes', () => {
    const { memory, cells } = withCells(5);
    const reader = (cpu) =>
      cpu.transaction(function* () {
        yield* touch(cpu, cells);
        yield* cpu.work(20_000);
      });
    const { results } = runCores(memory, [reader, at(10_000, (cpu) => increment(cpu, cells[0]))], { machine });
    expect(results[0]).toBe(0x6);
  });
});

describe('siblings share their L1', () => {
  function statusWith(pin, firstOfSecond) {
    const { memory, cells } = withCells(6);
    const holder = (cpu) =>
      cpu.transaction(function* () {
        yield* touch(cpu, cells.slice(0, 2), false);
        yield* touch(cpu, cells.slice(2, 3), true);
        yield* cpu.work(100_000);
      });
    function* sibling(cpu) {
      yield* touch(cpu, cells.slice(0, 2), false);
      yield* touch(cpu, cells.slice(firstOfSecond), false);
    }
    const { results, cycles } = runCores(memory, [holder, at(5000, sibling)], { machine: { ...SMALL, pin } });
    return { status: results[0], isCutShort: cycles < 100_000 };
  }

  it("so one's reads overflow the other's transaction, at once", () => {
    expect(statusWith('compact', 3)).toEqual({ status: 0x8, isCutShort: true });
    expect(statusWith('cores', 3).status).toBe(COMMITTED);
  });

  it('where a line that both hold takes one slot', () => {
    expect(statusWith('compact', 5).status).toBe(COMMITTED);
  });

  it('and running ahead changes nothing', () => {
    const step = fc.record({ kind: fc.nat(4), line: fc.nat(6), pause: fc.nat(40) });
    const scripts = fc.array(fc.array(step, { maxLength: 30, size: 'max' }), { minLength: 4, maxLength: 4 });
    const machine = machineWith(
      {
        l1: { storeBuffer: true },
        interconnect: { overlapsStores: true, bandwidth: 5, jitter: 4, hold: 5 },
        interrupts: { tickMicroseconds: 1 },
      },
      SMALL,
    );
    function resultOf(all, runAhead) {
      const { memory, cells } = withCells(7);
      function* program(cpu) {
        const seen = [];
        for (const { kind, line, pause } of all[cpu.id]) {
          const cell = cells[line];
          function* speculate() {
            yield* increment(cpu, cell);
            yield* cpu.work(pause);
          }
          const steps = [
            () => cpu.load(cell, Cell.value),
            () => cpu.store(cell, Cell.value, pause),
            () => cpu.fetchAdd(cell, Cell.value, 1),
            () => cpu.work(pause),
            () => cpu.transaction(speculate),
          ];
          seen.push(yield* steps[kind](), yield* cpu.now());
        }
        return seen;
      }
      return runCores(
        memory,
        all.map(() => program),
        { machine, runAhead },
      );
    }
    const property = fc.property(scripts, (all) => void expect(resultOf(all, true)).toEqual(resultOf(all, false)));
    fc.assert(property, { seed: 1, numRuns: 150 });
  });
});

describe('a transaction', () => {
  it.each(PRESETS.map(({ name }) => name))('that three cores retry at once commits on %s', (machine) => {
    const set = { retry: true, 'machine.rtm.available': true };
    const [{ valid, metrics }] = run({ workload: 'speculate', machine, cores: 3, ops: 50, set });
    expect([valid, metrics.abortRate < 0.9]).toEqual([true, true]);
  });

  it.each([undefined, { every: 1e12, duration: 1 }])(
    'does not outlive a tick with no kernel, with preemption %j',
    (preemption) => {
      const { memory } = withCells();
      function* program(cpu) {
        const statuses = [];
        for (const cycles of [10_001, 100, 10_001]) statuses.push(yield* cpu.transaction(() => cpu.work(cycles)));
        return [statuses, yield* cyclesOf(cpu, () => cpu.work(50_000))];
      }
      expect(runAlone(memory, program, { machine: tickingEvery(10_000), preemption })).toEqual([
        [0, COMMITTED, 0],
        50_000,
      ]);
    },
  );

  it('may read half the last level, unless the machine says otherwise', () => {
    const limitOf = (machine) => resolveMachine(machine).rtm.readLines;
    expect(limitOf('haswell')).toBe(65_536);
    expect(limitOf('xeon')).toBe((35.75 * 2 ** 20) / 2 / 64);
    expect(limitOf({ extends: 'haswell', lastLevel: { bytes: 2 ** 20 } })).toBe(8192);
    expect(limitOf({ extends: 'haswell', lastLevel: { bytes: 2 ** 20 }, rtm: { readLines: 7 } })).toBe(7);
  });
});

describe('bandwidth', () => {
  const machine = machineWith({ interconnect: { coresPerSocket: 4 } }, opteron48);
  const ROUNDS = 20;

  function cyclesToShare(lines) {
    const { memory, cells } = withCells(lines);
    function* program(cpu) {
      for (let round = 0; round < ROUNDS; round++) yield* touch(cpu, cells, true);
    }
    return (
      runCores(
        memory,
        range(16).map(() => program),
        { machine },
      ).cycles /
      (16 * ROUNDS)
    );
  }

  it('makes eight contended lines dearer than one, and than a message each way', () => {
    expect(cyclesToShare(8)).toBeGreaterThan(3 * cyclesToShare(1));
    expect(cyclesToShare(8)).toBeGreaterThan(2 * machine.interconnect.transfer);
  });
});

it('overlapped stores wait only to be served, and a fence waits for their lines', () => {
  function timesWith(overlapsStores) {
    const { memory, cells } = withCells(3);
    function* program(cpu) {
      return [yield* cyclesOf(cpu, () => touch(cpu, cells, true)), yield* cyclesOf(cpu, () => cpu.fence())];
    }
    return runAlone(memory, program, {
      machine: machineWith({ l1: { storeBuffer: true }, interconnect: { overlapsStores } }),
    });
  }
  const {
    memoryLatency,
    interconnect: { reach },
    instructions: { fence },
  } = LAB;
  expect(timesWith(false)).toEqual([3 * (memoryLatency + 1), fence]);
  expect(timesWith(true)).toEqual([3 * (reach + 1), memoryLatency - reach - 1 + fence]);
});

it('an IPI costs what Kaffes et al. measured', () => {
  const { memory } = withCells();
  const WORK = 10_000;
  const sender = (cpu) => cyclesOf(cpu, () => cpu.sendIpi(1, Interrupt.RemoteCall));
  const receiver = (cpu) => cyclesOf(cpu, () => cpu.work(WORK));
  const { image } = withImage({ image: { memory, cores: [sender, receiver], *onInterrupt() {} } }, {}, String);
  const { results } = new TimedEngine(image, { machine: haswell, seed: 1 }).run();
  expect([results[0], results[1] - WORK, haswell.interrupts.ipiLatency + results[1] - WORK]).toEqual([298, 1212, 1993]);
});
