import { describe, expect, it } from 'vitest';
import { at, Cell, LAB, range, runCores, sum, waitUntil, withCells } from '../../support/machine.ts';
import { metricsOf } from '../../support/rows.ts';

const elapsed = ({ cycles }) => sum(Object.values(cycles));

describe('counters', () => {
  it('count hits, misses, transfers and invalidations for each core', () => {
    const { memory, cells } = withCells();
    function* reader(cpu) {
      for (const time of [0, 500, 2000, 2500]) {
        yield* waitUntil(cpu, time);
        yield* cpu.load(cells[0], Cell.value);
      }
    }
    const { cores, accesses } = runCores(memory, [reader, at(1000, (cpu) => cpu.store(cells[0], Cell.value, 1))]);
    expect(cores).toMatchObject([
      { hits: 2, misses: 2, transfers: 1, invalidations: 1 },
      { hits: 0, misses: 1, transfers: 1, invalidations: 0 },
    ]);
    expect(accesses).toBe(5);
  });

  it('book each cycle to one activity', () => {
    function* kernel(cpu) {
      yield* cpu.work(1000);
      yield* cpu.waiting(true);
      yield* cpu.work(300);
      yield* cpu.waiting(false);
      yield* cpu.transaction(function* () {
        yield* cpu.work(40);
        yield* cpu.xabort(0);
      });
      yield* cpu.enterUser(0);
    }
    const threads = [(cpu) => cpu.work(2000)];
    const { cores } = runCores(withCells().memory, [kernel, (cpu) => cpu.work(10_000)], { threads });
    const busy = {
      user: 2000,
      kernel: 1000 + LAB.costs.userReturn + LAB.costs.trap,
      waiting: 300,
      aborted: LAB.rtm.begin + 40 + LAB.rtm.abort,
    };
    expect(cores[0].cycles).toEqual({ ...busy, idle: 10_000 - sum(Object.values(busy)) });
  });

  it('book a transaction that waited inside as aborted, all of it', () => {
    const program = (cpu) =>
      cpu.transaction(function* () {
        yield* cpu.work(500);
        yield* cpu.waiting(true);
        yield* cpu.pause();
      });
    const { cores, cycles } = runCores(withCells().memory, [program]);
    expect(cores[0].cycles).toEqual({ user: 0, kernel: 0, waiting: 0, aborted: cycles, idle: 0 });
  });

  it.each(['bkl', 'fine', 'rtm'])('sum to the measured time on every core under %s', (strategy) => {
    const params = { placement: 'shared-server' };
    const { perCore, cyclesPerOp, operations } = metricsOf('ipc', { strategy, params });
    expect(perCore.map(elapsed)).toEqual(Array(4).fill(Math.round((cyclesPerOp * operations) / 4)));
  });
});

describe('the measured window', () => {
  function* worker(cpu) {
    do {
      yield* cpu.work(1000 * (cpu.id + 1));
      yield* cpu.count('steps');
    } while (yield* cpu.completeOperation());
  }

  it('leaves the warm-up out, and shares the quota among cores by their speed', () => {
    const windows = [];
    const observer = { window: (open, time) => windows.push([open, time - LAB.interconnect.reach]) };
    const result = runCores(withCells().memory, [worker, worker], { quota: { warmUp: 3, measured: 30 }, observer });
    expect(result).toMatchObject({ cycles: 20_000, operations: 30, counts: { steps: 30 } });
    expect(result.cores.map(({ operations }) => operations)).toEqual([20, 10]);
    expect(windows).toEqual([
      [true, 2000],
      [false, 22_000],
    ]);
  });

  it('summarises samples with an exact mean and maximum, and percentiles within 1%', () => {
    function* sampler(cpu) {
      for (const step of range(1000)) yield* cpu.sample('wait', 100 * (step + 1));
    }
    const { count, mean, max, ...percentiles } = runCores(withCells().memory, [sampler]).histograms.wait;
    expect({ count, mean, max }).toEqual({ count: 1000, mean: 50_050, max: 100_000 });
    for (const share of [50, 90, 99])
      expect(Math.abs(percentiles[`p${share}`] / (1000 * share) - 1)).toBeLessThan(0.01);
  });
});
