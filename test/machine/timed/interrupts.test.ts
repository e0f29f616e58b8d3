import { describe, expect, it } from 'vitest';
import { Interrupt } from '../../../machine/vectors.ts';
import { at, Cell, cyclesOf, LAB, runCores, tickingEvery, waitUntil, withCells } from '../../support/machine.ts';

const { trap, userReturn, interrupt, sendIpi } = LAB.costs;
const { ipiLatency } = LAB.interrupts;
const { RemoteCall, Reschedule, Timer, Exit } = Interrupt;

/** A kernel on core 0 runs one thread to its end. Returns the reason and time of each entry. */
function entriesFor(thread, { others = [], memory = withCells().memory, ...options } = {}) {
  const entries = [];
  function* kernel(cpu) {
    while (entries.at(-1)?.reason !== Exit) entries.push({ reason: yield* cpu.enterUser(0), time: yield* cpu.now() });
  }
  const result = runCores(memory, [kernel, ...others], { threads: [thread], ...options });
  return { entries, reasons: entries.map(({ reason }) => reason), ...result };
}

const sendAt = (time, ...vectors) =>
  at(time, function* (cpu) {
    for (const vector of vectors) yield* cpu.sendIpi(0, vector);
  });

describe('user mode', () => {
  it("passes a trap's argument to the kernel, and charges for both ways", () => {
    expect(entriesFor((cpu) => cpu.trap(7)).entries).toEqual([
      { reason: 7, time: userReturn + trap },
      { reason: Exit, time: 2 * (userReturn + trap) },
    ]);
  });

  it('lets a thread go on where it left off, on another core', () => {
    const { memory, cells } = withCells();
    function* thread(cpu) {
      yield* cpu.store(cells[0], Cell.value, 1);
      yield* cpu.trap(1);
      yield* cpu.load(cells[0], Cell.value);
    }
    const enter = (cpu) => cpu.enterUser(0);
    expect(runCores(memory, [enter, at(5000, enter)], { threads: [thread] }).cores[1].transfers).toBe(1);
  });
});

describe('the timer', () => {
  const machine = tickingEvery(10_000);

  it('ticks at a steady period, and loses none of the work that it interrupts', () => {
    const { entries, cores } = entriesFor((cpu) => cpu.work(50_000), { machine });
    const ticks = entries.filter(({ reason }) => reason === Timer).map(({ time }) => time);
    expect(ticks.length).toBeGreaterThanOrEqual(5);
    expect(new Set(ticks.slice(1).map((time, index) => time - ticks[index]))).toEqual(new Set([10_000]));
    expect(cores[0].cycles.user).toBe(50_000);
  });

  it('interrupts a parked spin', () => {
    const { memory, cells } = withCells();
    const others = [at(35_000, (cpu) => cpu.store(cells[0], Cell.value, 1))];
    const { reasons } = entriesFor((cpu) => cpu.spinUntil(cells[0], Cell.value, Boolean), { machine, memory, others });
    expect(reasons.slice(0, 3)).toEqual([Timer, Timer, Timer]);
  });

  it('leaves a halted core asleep', () => {
    let reason;
    function* sleeper(cpu) {
      reason = yield* cpu.halt();
    }
    const { cores } = runCores(withCells().memory, [sleeper, sendAt(100_000, Reschedule)], { machine, threads: [] });
    expect(reason).toBe(Reschedule);
    expect(cores[0].cycles.idle).toBe(100_000 + ipiLatency);
  });
});

describe('IPIs', () => {
  const busy = (cpu) => cpu.work(10_000);

  it('cost the sender little, and reach a busy thread after their latency', () => {
    let cost;
    function* sender(cpu) {
      cost = yield* cyclesOf(cpu, () => cpu.sendIpi(0, RemoteCall));
    }
    const [first] = entriesFor(busy, { others: [at(1000, sender)] }).entries;
    expect(first).toEqual({ reason: RemoteCall, time: 1000 + ipiLatency + trap + interrupt });
    expect(cost).toBe(sendIpi);
  });

  it('wait while the core is in the kernel, merge by kind, and come remote call first', () => {
    const reasons = [];
    function* kernel(cpu) {
      yield* waitUntil(cpu, 5000);
      while (reasons.at(-1) !== Exit) reasons.push(yield* cpu.enterUser(0));
    }
    runCores(withCells().memory, [kernel, sendAt(0, Reschedule, Reschedule, RemoteCall)], { threads: [busy] });
    expect(reasons).toEqual([RemoteCall, Reschedule, Exit]);
  });

  it('are not lost when they come just before a halt', () => {
    let reason;
    function* kernel(cpu) {
      yield* waitUntil(cpu, 5000);
      reason = yield* cpu.halt();
    }
    runCores(withCells().memory, [kernel, sendAt(0, Reschedule)], { threads: [] });
    expect(reason).toBe(Reschedule);
  });
});

describe('preemption', () => {
  it('takes a core away for whole durations, about as often as asked', () => {
    const preemption = { every: 1000, duration: 300 };
    const [{ cycles }] = runCores(withCells().memory, [(cpu) => cpu.work(1e6)], { preemption }).cores;
    expect(cycles.user).toBe(1e6);
    expect(cycles.idle % 300).toBe(0);
    expect(cycles.idle / 300 / 1000).toBeCloseTo(1, 0.7);
  });
});
