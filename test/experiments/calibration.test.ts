import { describe, expect, it } from 'vitest';
import { levelsOf } from '../../experiments/calibration/levels.ts';
import { readMatrix } from '../../experiments/calibration/matrix.ts';
import { run } from '../../index.ts';
import { withLatencies } from '../../machine/presets/from-latencies.ts';
import { skylake } from '../../machine/presets/skylake.ts';
import { placesOf } from '../../machine/topology.ts';
import { Random } from '../../support/random.ts';
import { Cell, range, runCores, withCells } from '../support/machine.ts';

/** A matrix with a tenth of noise. `levels` gives each thread's group, and the latency within it, from the inside out. */
function matrixOf(threads, levels) {
  const { fraction } = new Random(1);
  const matrix = range(threads).map(() => range(threads).fill(0));
  for (const a of range(threads))
    for (const b of range(a)) {
      const [, latency] = levels.find(([groupOf]) => groupOf(a) === groupOf(b));
      matrix[a][b] = Math.round(10 * latency * (0.9 + 0.2 * fraction())) / 10;
      matrix[b][a] = matrix[a][b];
    }
  return matrix;
}
const all = () => 0;
const near = (value) => expect.closeTo(value, -Math.log10(value / 5));

describe('the levels of', () => {
  it('two sockets of chiplets, with siblings half the matrix apart and a few noisy cells', () => {
    const matrix = matrixOf(32, [
      [(t) => t % 16, 8],
      [(t) => (t % 16) >> 2, 22],
      [(t) => (t % 16) >> 3, 90],
      [all, 200],
    ]);
    for (const [a, b] of [
      [1, 2],
      [5, 12],
    ]) {
      matrix[a][b] = 400;
      matrix[b][a] = 400;
    }
    expect(levelsOf(matrix)).toEqual({
      cores: 16,
      withinCluster: near(22),
      siblings: { threadsPerCore: 2, cores: 16, latency: near(8) },
      clusters: { cores: 4, latency: near(90) },
      sockets: { cores: 8, latency: near(200) },
    });
  });

  it('sockets whose threads are numbered in turn', () => {
    expect(
      levelsOf(
        matrixOf(12, [
          [(t) => t % 2, 45],
          [all, 130],
        ]),
      ),
    ).toEqual({ cores: 12, withinCluster: near(45), sockets: { cores: 6, latency: near(130) } });
  });

  it('a hybrid processor', () => {
    expect(
      levelsOf(
        matrixOf(12, [
          [(t) => (t < 8 ? t >> 1 : t), 5],
          [all, 36],
        ]),
      ),
    ).toMatchObject({ cores: 8, siblings: { cores: 4 } });
  });

  it('one socket with one slow thread', () => {
    expect(
      levelsOf(
        matrixOf(8, [
          [(t) => t > 0, 40],
          [all, 90],
        ]),
      ),
    ).toEqual({ cores: 8, withinCluster: near(40) });
  });
});

describe('a matrix', () => {
  const whole = matrixOf(4, [
    [(t) => t >> 1, 7],
    [all, 20],
  ]);
  const text = (keeps, separator = ',') =>
    whole.map((row, a) => row.map((cell, b) => (keeps(a, b) ? cell : '')).join(separator)).join('\n');
  const lower = (a, b) => b < a;
  const labelled = (body, label) =>
    [`,${range(4).map(label)}`, ...body.split('\n').map((row, index) => `${label(index)},${row}`)].join('\n');

  it.each([
    ['as the benchmark writes it', text(lower)],
    ['as its upper half', text((a, b) => b > a)],
    ['whole', text(() => true)],
    ['with no diagonal', text((a, b) => a !== b, '\t')],
    ['with spaces, and so no empty cells', text(lower, '  ')],
    ['with semicolons and decimal commas', text(lower, ';').replaceAll('.', ',')],
    ['under empty rows and a title', `sep=,\n,,,\nReport,,,\n${text(lower)}`],
    ["with the threads' numbers", labelled(text(lower), String)],
    [
      'with their names, a title and CRLF',
      `Latencies of my machine\n${labelled(text(lower), (t) => `"cpu ${t}"`)}\n`.replaceAll('\n', '\r\n'),
    ],
  ])('is read %s', (_how, saved) => {
    expect(readMatrix(saved, 'm.csv')).toEqual(whole);
  });

  it.each([
    ['', 'm.csv holds no latencies'],
    [',,,\n7,,,\n20,oops,,\n20,20,7,', 'm.csv:3: "oops" is not a number'],
    [',,,\n7,,,\n20,20,,\n20,,7,', 'm.csv:4: this row has 2 latencies, and should have 3'],
    [',,,\n7,,,\n20,-20,,\n20,20,7,', 'is not a latency in nanoseconds'],
    [',,,,,,,\n7,,,,,,,\n20,20,,,,,,', 'cut short'],
  ])('is refused: %j', (saved, message) => {
    expect(() => readMatrix(saved, 'm.csv')).toThrow(message);
  });
});

describe('a calibrated machine', () => {
  const machine = withLatencies(skylake, 2, {
    cores: 4,
    withinCluster: 50,
    siblings: { threadsPerCore: 2, cores: 4, latency: 8 },
    sockets: { cores: 2, latency: 150 },
  });

  it.each([
    ['cores', [0, 1, 2, 3, 0, 1, 2, 3, 4]],
    ['compact', [0, 0, 1, 1, 2, 2, 3, 3, 4]],
    ['scatter', [0, 2, 1, 3, 0, 2, 1, 3, 4]],
  ])('places threads by pin=%s', (pin, cores) => {
    expect(placesOf({ ...machine, pin }, 9).map(({ core }) => core)).toEqual(cores);
  });

  it.each([
    ['cores', 50],
    ['scatter', 150],
  ])('gives back its latency in a ping-pong, with pin=%s', (pin, nanoseconds) => {
    const { memory, cells } = withCells(1);
    function* flip(cpu) {
      for (let done = 0; done < 200;)
        if ((yield* cpu.compareExchange(cells[0], Cell.value, cpu.id, 1 - cpu.id)) === cpu.id) done++;
    }
    expect(runCores(memory, [flip, flip], { machine: { ...machine, pin } }).cycles / 400 / 2).toEqual(
      near(nanoseconds),
    );
  });
});

it('a store that misses is hidden behind work, unless a fence comes first', () => {
  function cycles(storeBuffer, fences) {
    const { memory, cells } = withCells(1);
    function* program(cpu) {
      yield* cpu.store(cells[0], Cell.value, 1);
      if (fences) yield* cpu.fence();
      yield* cpu.work(1000);
    }
    return runCores(memory, [program], { machine: { ...skylake, l1: { ...skylake.l1, storeBuffer } } }).cycles;
  }
  expect([cycles(true, false), cycles(true, true)]).toEqual([1001, cycles(false, true)]);
  expect(cycles(false, false)).toBeGreaterThan(1200);
});

it("ten more cycles of thinking never change MCS's throughput by a fifth, where it saturates", () => {
  const rates = run({
    workload: 'spinlock',
    lock: 'mcs',
    cores: 3,
    set: { critical: 50, think: range(25).map((step) => 850 + 10 * step) },
  }).map(({ metrics }) => metrics.opsPerSecond);
  expect(
    Math.max(...rates.slice(1).map((rate, index) => Math.max(rate / rates[index], rates[index] / rate))),
  ).toBeLessThan(1.2);
});
