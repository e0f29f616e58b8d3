import { FLAT } from '../../machine/config.ts';
import { Memory } from '../../machine/memory.ts';
import { struct, word } from '../../machine/struct.ts';
import { TimedEngine } from '../../machine/timed/engine.ts';

/** A machine for tests: no jitter, no ticks to speak of, and costs that cannot be mistaken for each other. */
export const LAB = {
  name: 'lab',
  description: 'a machine for tests',
  gigahertz: 1,
  cores: 4,
  lineBytes: 64,
  l1: { bytes: 32 * 1024, ways: 8, load: 3, store: 1, storeBuffer: false },
  lastLevel: { bytes: 1024 * 1024, ways: 16, latency: 40 },
  memoryLatency: 200,
  interconnect: {
    kind: 'directory',
    reach: 20,
    transfer: 90,
    sharedRead: 50,
    coresPerSocket: 1024,
    hop: 0,
    hold: 0,
    bandwidth: 0,
    localReads: false,
    overlapsStores: false,
    jitter: 0,
  },
  topology: FLAT,
  pin: 'cores',
  instructions: { atomic: 17, fence: 31, orderingFence: 2, pause: 7, spinExit: 13, loopNoise: 0 },
  costs: {
    trap: 60,
    userReturn: 55,
    interrupt: 210,
    interruptReturn: 0,
    addressSpaceSwitch: 110,
    fastpath: 35,
    slowpath: 140,
    sendIpi: 75,
    delayLoop: 23,
  },
  interrupts: { ipiLatency: 500, tickMicroseconds: 1e9 },
  rtm: { available: true, begin: 11, commit: 19, abort: 120, readLines: 4096, maxDepth: 7, alwaysAbort: false },
};

/** A machine with some settings changed, as in `machineWith({ l1: { ways: 2 } })`. */
export function machineWith(changes, base = LAB) {
  const merged = Object.entries(changes).map(([key, value]) => [
    key,
    typeof value === 'object' ? { ...base[key], ...value } : value,
  ]);
  return { ...base, ...Object.fromEntries(merged) };
}

/** The test machine, with a timer tick every so many cycles. */
export const tickingEvery = (cycles) => machineWith({ interrupts: { tickMicroseconds: cycles / 1000 } });

/** Two words on a cache line of their own. */
export const Cell = struct('cell', { value: word(), other: word() });

/** Fresh memory that holds `cell[0]`, `cell[1]` and so on, on consecutive lines. */
export function withCells(count = 2) {
  const memory = new Memory();
  const cells = memory.allocateArray(Cell, count, { name: 'cell' });
  return { memory, cells, valueOf: (cell) => memory.read(cell, Cell.value) };
}

/** Runs a program on each core, and returns the result with any violation. `threads` are the user threads. */
export function tryCores(memory, cores, { threads, ...options } = {}) {
  return new TimedEngine({ memory, cores, threads }, { machine: LAB, seed: 1, ...options }).run();
}

/** Like `tryCores`, but a violation fails the test. So does a failed `expect` in simulated code. */
export function runCores(memory, cores, options) {
  const result = tryCores(memory, cores, options);
  if (result.violation) throw result.violation;
  return result;
}

/** Runs one program alone, and returns what it returns. */
export function runAlone(memory, program, options) {
  let returned;
  function* keepResult(cpu) {
    returned = yield* program(cpu);
  }
  runCores(memory, [keepResult], options);
  return returned;
}

export function* cyclesOf(cpu, task) {
  const start = yield* cpu.now();
  yield* task();
  return (yield* cpu.now()) - start;
}

export function* waitUntil(cpu, time) {
  yield* cpu.work(Math.max(0, time - (yield* cpu.now())));
}

/** A program that starts at the given time. */
export const at = (time, program) =>
  function* later(cpu) {
    yield* waitUntil(cpu, time);
    yield* program(cpu);
  };

export function* increment(cpu, cell) {
  yield* cpu.store(cell, Cell.value, (yield* cpu.load(cell, Cell.value)) + 1);
}

export const range = (length) => [...Array(length).keys()];
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
