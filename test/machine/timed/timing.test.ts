import { describe, expect, it } from 'vitest';
import {
  at,
  Cell,
  cyclesOf,
  LAB,
  machineWith,
  range,
  runAlone,
  runCores,
  sum,
  waitUntil,
  withCells,
} from '../../support/machine.ts';

const { l1, lastLevel, memoryLatency, instructions, costs } = LAB;
const { reach, transfer, sharedRead } = LAB.interconnect;

const ACCESSES = {
  load: (cpu, cell) => cpu.load(cell, Cell.value),
  store: (cpu, cell) => cpu.store(cell, Cell.value, 1),
  atomic: (cpu, cell) => cpu.fetchAdd(cell, Cell.value, 1),
};

/** Runs steps such as `1 store 4` (core, access, line), `gap` cycles apart. Returns what each took. */
function timesOf(script, { machine = LAB, gap = 10_000, seed = 1 } = {}) {
  const steps = script.split(', ').map((step) => step.split(' '));
  const { memory, cells } = withCells(16);
  const times = [];
  function* program(cpu) {
    for (const [index, [core, access, line = 0]] of steps.entries()) {
      if (Number(core) !== cpu.id) continue;
      yield* waitUntil(cpu, index * gap);
      times[index] = yield* cyclesOf(cpu, () => ACCESSES[access](cpu, cells[line]));
    }
  }
  runCores(memory, Array(1 + Math.max(...steps.map(([core]) => core))).fill(program), { machine, seed });
  return times;
}

describe('one access', () => {
  it.each([
    ['a cold load', '0 load', memoryLatency + l1.load],
    ['a cold store, which blocks', '0 store', memoryLatency + l1.store],
    ['a load that hits', '0 load, 0 load', l1.load],
    ['a store to an exclusive line', '0 load, 0 store', l1.store],
    ['an atomic on a modified line', '0 store, 0 atomic', instructions.atomic],
    ["a load of another core's modified line", '1 store, 0 load', transfer + l1.load],
    ["an atomic on another core's line", '1 store, 0 atomic', transfer + instructions.atomic],
    ['a load of a shared line', '1 load, 2 load, 0 load', sharedRead + l1.load],
    ['a load after another core has read the line', '0 store, 1 load, 0 load', l1.load],
    ['a store after another core has read the line', '0 store, 1 load, 0 store', transfer + l1.store],
    ['a store that invalidates many copies', '1 load, 2 load, 3 load, 0 store', transfer + l1.store],
    ['a load of an invalidated line', '0 load, 1 store, 0 load', transfer + l1.load],
    ['a load of a line invalidated from beyond core 31', '0 load, 40 store, 0 load', transfer + l1.load],
  ])('%s', (_, script, cycles) => {
    expect(timesOf(script).at(-1)).toBe(cycles);
  });
});

describe('a cache of two sets and two ways', () => {
  const tiny = machineWith({ l1: { bytes: 4 * 64, ways: 2 } });

  it.each([
    [
      'evicts the oldest line of a full set to the last level',
      '0 load 0, 0 load 2, 0 load 4, 0 load 0',
      lastLevel.latency,
    ],
    ['keeps the line that was used again', '0 load 0, 0 load 2, 0 load 0, 0 load 4, 0 load 0', 0],
    ['does not evict for the other set', '0 load 0, 0 load 2, 0 load 1, 0 load 3, 0 load 5, 0 load 0', 0],
    ['fills an invalidated way first', '0 load 0, 0 load 2, 1 store 2, 0 load 4, 0 load 0', 0],
  ])('%s', (_, script, latency) => {
    expect(timesOf(script, { machine: tiny }).at(-1)).toBe(latency + l1.load);
  });

  it.each([0, 2 * 64])('goes to memory again behind a last level of %i bytes', (bytes) => {
    const machine = machineWith({ lastLevel: { bytes, ways: 2 } }, tiny);
    expect(timesOf('0 load 0, 0 load 2, 0 load 4, 0 load 0', { machine }).at(-1)).toBe(memoryLatency + l1.load);
  });
});

describe('three misses at once', () => {
  const alone = memoryLatency + l1.store;
  const queued = (latency) => range(3).map((place) => alone + place * (latency - reach));

  it.each([
    ['directory', 'different lines overlap', '0 store 0, 1 store 1, 2 store 2', [alone, alone, alone]],
    ['directory', 'one line take turns', '0 store, 1 store, 2 store', queued(transfer)],
    ['bus', 'different lines take turns', '0 store 0, 1 store 1, 2 store 2', queued(memoryLatency)],
    ['bus', 'one line take turns', '0 store, 1 store, 2 store', queued(transfer)],
  ])('on a %s, those for %s', (kind, _, script, times) => {
    expect(timesOf(script, { machine: machineWith({ interconnect: { kind } }), gap: 0 })).toEqual(times);
  });

  it('are served in order of arrival', () => {
    const [first, second, third] = timesOf('2 store, 0 store, 1 store', { gap: 1 });
    expect([first, second + 1, third + 2]).toEqual(queued(transfer));
  });
});

describe('distance and jitter', () => {
  it.each([
    [1, 0],
    [2, 1],
    [4, 1],
    [6, 2],
    [14, 2],
  ])('with two cores to a socket, core %i is %i hops from core 0', (core, hops) => {
    const machine = machineWith({ interconnect: { coresPerSocket: 2, hop: 1000 } });
    expect(timesOf(`${core} store, 0 load`, { machine }).at(-1)).toBe(transfer + 1000 * hops + l1.load);
  });

  it('adds from 0 to `jitter` cycles to a miss', () => {
    const machine = machineWith({ interconnect: { jitter: 2 } });
    const extras = range(30).map((seed) => timesOf('0 load', { machine, seed })[0] - memoryLatency - l1.load);
    expect(new Set(extras)).toEqual(new Set([0, 1, 2]));
  });

  it('takes the line from its owner early in the transfer', () => {
    const { memory, cells } = withCells();
    let cycles;
    function* owner(cpu) {
      yield* ACCESSES.store(cpu, cells[0]);
      yield* waitUntil(cpu, 1000 + reach);
      cycles = yield* cyclesOf(cpu, () => ACCESSES.store(cpu, cells[0]));
    }
    runCores(memory, [owner, at(1000, (cpu) => ACCESSES.store(cpu, cells[0]))]);
    expect(cycles).toBe(2 * (transfer - reach) + l1.store);
  });
});

describe('other instructions', () => {
  it.each([
    ['fence', [], instructions.fence],
    ['cpuid', [], instructions.fence],
    ['releaseFence', [], instructions.orderingFence],
    ['acquireFence', [], instructions.orderingFence],
    ['pause', [], instructions.pause],
    ['work', [1234], 1234],
    ['spend', ['slowpath'], costs.slowpath],
    ['switchAddressSpace', [], costs.addressSpaceSwitch],
    ['random', [10], 0],
    ['count', ['things'], 0],
  ])('%s(%j) takes %i cycles', (instruction, operands, cycles) => {
    expect(runAlone(withCells().memory, (cpu) => cyclesOf(cpu, () => cpu[instruction](...operands)))).toBe(cycles);
  });

  it.each([
    ['uniform', 0],
    ['exponential', Math.exp(-2)],
  ])('%s work has the given mean, and the right tail', (distribution, beyondTwiceTheMean) => {
    const times = runAlone(withCells().memory, function* (cpu) {
      const drawn = [];
      while (drawn.length < 4000) drawn.push(yield* cyclesOf(cpu, () => cpu.work(1000, distribution)));
      return drawn;
    });
    expect(sum(times) / times.length / 1000).toBeCloseTo(1, 1);
    expect(times.filter((time) => time > 2000).length / times.length).toBeCloseTo(beyondTwiceTheMean, 1);
  });
});

describe('spinUntil', () => {
  const isOne = (value) => value === 1;

  function spin(writer, watch = (cpu) => cpu) {
    const { memory, cells } = withCells();
    const outcome = {};
    function* spinner(cpu) {
      outcome.value = yield* watch(cpu, cells).spinUntil(cells[0], Cell.value, isOne);
      outcome.endedAt = yield* cpu.now();
    }
    const { cores, accesses } = runCores(memory, [spinner, (cpu) => writer(cpu, cells)]);
    return { ...outcome, ...cores[0], accesses };
  }

  function* storeAt(cpu, time, cell, field, value) {
    yield* waitUntil(cpu, time);
    yield* cpu.store(cell, field, value);
  }

  it('parks for free, then pays for the miss and for leaving the loop', () => {
    const { value, endedAt, misses, accesses } = spin((cpu, [cell]) => storeAt(cpu, 1e7, cell, Cell.value, 1));
    expect({ value, misses }).toEqual({ value: 1, misses: 2 });
    expect(accesses).toBeLessThan(6);
    // Its request queues behind the store that woke it.
    expect(endedAt).toBe(1e7 + transfer + (transfer - reach) + l1.load + instructions.spinExit);
  });

  it('misses again for each write to the line, and for none elsewhere', () => {
    const { misses } = spin(function* (cpu, [cell, elsewhere]) {
      yield* storeAt(cpu, 1000, cell, Cell.value, 2);
      yield* storeAt(cpu, 2000, cell, Cell.other, 1);
      yield* storeAt(cpu, 3000, elsewhere, Cell.value, 1);
      yield* storeAt(cpu, 4000, cell, Cell.value, 1);
    });
    expect(misses).toBe(4);
  });

  it('costs one load when it need not wait', () => {
    const { memory, cells } = withCells();
    const cycles = runAlone(memory, function* (cpu) {
      yield* cpu.store(cells[0], Cell.value, 1);
      return yield* cyclesOf(cpu, () => cpu.spinUntil(cells[0], Cell.value, isOne));
    });
    expect(cycles).toBe(l1.load);
  });

  it('serves a second flag each time that it is raised, and goes on waiting', () => {
    let served = 0;
    function* writer(cpu, [cell, flag]) {
      for (const time of [1000, 3000]) {
        yield* storeAt(cpu, time, flag, Cell.value, 1);
        yield* cpu.spinUntil(flag, Cell.value, (raised) => raised === 0);
      }
      yield* storeAt(cpu, 5000, cell, Cell.value, 1);
    }
    const { value } = spin(writer, (cpu, [, flag]) =>
      cpu.serving(flag, Cell.value, function* () {
        served++;
        yield* cpu.store(flag, Cell.value, 0);
      }),
    );
    expect({ value, served }).toEqual({ value: 1, served: 2 });
  });
});
