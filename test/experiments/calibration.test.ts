import { describe, expect, it } from 'vitest';
import { calibrate } from '../../experiments/calibration/calibrate.ts';
import { layoutOf } from '../../experiments/calibration/layout.ts';
import { levelsOf as levelsIn } from '../../experiments/calibration/levels.ts';
import { readMatrix } from '../../experiments/calibration/matrix.ts';
import { pingPong } from '../../experiments/calibration/ping-pong.ts';
import { applySettings, resolveMachine } from '../../experiments/machines.ts';
import { run } from '../../index.ts';
import { withLatencies } from '../../machine/presets/from-latencies.ts';
import { skylake } from '../../machine/presets/skylake.ts';
import { placesOf } from '../../machine/topology.ts';
import { Random } from '../../support/random.ts';
import { workspace } from '../cli/biglock.ts';
import { Cell, range, runCores, sum, withCells } from '../support/machine.ts';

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
const levelsOf = (matrix, sockets) => levelsIn(matrix, layoutOf(matrix, sockets));
const csvOf = (matrix) => matrix.map((row, a) => row.map((cell, b) => (b < a ? cell : '')).join()).join('\n');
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

  const printed = [
    'CPU: Some Core i7-1234 CPU @ 3.00GHz',
    'Num cores: 4',
    'Num iterations per samples: 5000',
    '',
    '1) CAS latency on a single shared cache line',
    '',
    '           0       1       2       3',
    ...whole.map(
      (row, a) =>
        `      ${a}   ${row
          .slice(0, a)
          .map((cell) => `${cell}±1`)
          .join('    ')}`,
    ),
    '',
    '    Min  latency: 7.0ns ±0.1 cores: (3,2)',
    '    Mean latency: 15.6ns',
  ].join('\n');

  it.each([
    ['as the benchmark writes it', text(lower)],
    ['as its upper half', text((a, b) => b > a)],
    ['whole', text(() => true)],
    ['with no diagonal', text((a, b) => a !== b, '\t')],
    ['with spaces, and so no empty cells', text(lower, '  ')],
    ['with semicolons and decimal commas', text(lower, ';').replaceAll('.', ',')],
    ['under empty rows and a title', `sep=,\n,,,\nReport,,,\n${text(lower)}`],
    ['with zeros for the other half', whole.map((row, a) => row.map((cell, b) => (b < a ? cell : 0))).join('\n')],
    ['with zeros on the diagonal', text((a, b) => b <= a)],
    ['under a title of several rows', `Machine,mine\nThreads,4\nDate,2026,12,24\n${text(lower)}`],
    ['as the benchmark prints it', printed],
    ['as the benchmark prints it, with its CSV below', `${printed}\n${text(lower)}`],
    ['as the benchmark prints it, in colour', printed.replace(/[\d.]+±1/g, '\u001b[1m$&\u001b[0m')],
    ["with the threads' numbers", labelled(text(lower), String)],
    [
      'with their names, a title and CRLF',
      `Latencies of my machine\n${labelled(text(lower), (t) => `"cpu ${t}"`)}\n`.replaceAll('\n', '\r\n'),
    ],
  ])('is read %s', (_how, saved) => {
    expect(readMatrix(saved, 'm.csv')).toEqual({ matrix: whole, estimated: [] });
  });

  it.each([
    ['below the diagonal', ',,,\n0,,,\n50,52,,\n51,50,20,'],
    ['in a whole matrix', '0,0,50,51\n0,0,52,50\n50,52,0,20\n51,50,20,0'],
    ['above the diagonal', '0 50 51\n52 50\n20'],
  ])('with a stray zero %s takes the latency that other threads have there', (_where, saved) => {
    const { matrix, estimated } = readMatrix(saved, 'm.csv');
    expect([matrix[0], estimated]).toEqual([[0, 20, 50, 51], [[0, 1]]]);
  });

  it.each([
    ['', 'm.csv holds no latencies'],
    [',,,\n7,,,\n20,oops,,\n20,20,7,', 'm.csv:3: "oops" is not a number'],
    [',,,\n7,,,\n20,20,,\n20,,7,', 'm.csv:4: this row has 2 latencies, and should have 3'],
    [',,,\n7,,,\n20,-20,,\n20,20,7,', 'is not a latency in nanoseconds'],
    [',,,\n0,,,\n0,20,,\n20,0,7,', 'has 0 for 3 of its 6 pairs'],
    ['0,7,20,20\n7,0,20,20\n20,20,0,7', 'cut short'],
    ['# mine\n7,,,\n#DIV/0!,20,,\n20,20,7,', 'm.csv:3: "#DIV/0!" is not a number'],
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

describe('a machine that keeps its matrix', () => {
  const made = (matrix, options = {}) => calibrate(matrix, { base: skylake, gigahertz: 2.5, ...options });
  const machineOf = (matrix, options) => resolveMachine(made(matrix, options).spec);
  const clusterOf = (sizes) => (thread) => sizes.findIndex((_, index) => thread < sum(sizes.slice(0, index + 1)));
  // Only the first socket shows as a group, as on a machine whose flag lives in that socket's memory.
  const lopsided = matrixOf(24, [
    [(t) => t >> 2, 25],
    [(t) => (t < 12 ? 0 : t), 100],
    [all, 200],
  ]);

  it.each([
    [
      'four levels',
      matrixOf(32, [
        [(t) => t % 16, 9],
        [(t) => (t % 16) >> 1, 30],
        [(t) => (t % 16) >> 2, 110],
        [(t) => (t % 16) >> 3, 190],
        [all, 330],
      ]),
    ],
    [
      'equally distant clusters',
      matrixOf(16, [
        [(t) => t >> 1, 60],
        [all, 250],
      ]),
    ],
    [
      'uneven clusters',
      matrixOf(13, [
        [clusterOf([2, 8, 3]), 20],
        [all, 80],
      ]),
    ],
    [
      'mixed cores, with the small ones first',
      matrixOf(12, [
        [(t) => (t < 4 ? t : t & ~1), 5],
        [all, 36],
      ]),
    ],
    [
      'sockets whose threads are numbered in turn',
      matrixOf(12, [
        [(t) => t % 2, 45],
        [all, 130],
      ]),
    ],
    ['a socket that does not show', lopsided],
    ['one core with two threads', matrixOf(2, [[all, 30]])],
    ['latencies of a few cycles', matrixOf(4, [[all, 17]])],
  ])('gives back %s', (_what, matrix) => {
    const { partners, within } = made(matrix).fit;
    expect([partners, within]).toEqual([matrix.length - 1, matrix.length - 1]);
  });

  it('leaves out a spike, and the fit notices', () => {
    const matrix = matrixOf(6, [[all, 40]]);
    matrix[0][3] = 400;
    matrix[3][0] = 400;
    expect(made(matrix).fit).toMatchObject({ within: 4, worst: { thread: 3, measured: 400, simulated: near(40) } });
  });

  it('pairs siblings that were measured at a low clock rate', () => {
    const matrix = matrixOf(16, [
      [(t) => (t % 8 === 0 ? t : t % 8), 11],
      [(t) => t % 8, 28],
      [all, 45],
    ]);
    expect(levelsOf(matrix)).toMatchObject({ cores: 8, siblings: { cores: 8 } });
  });

  it.each([
    [undefined, 2],
    [1, 1],
    [3, 3],
  ])('told of %s sockets, has %s', (sockets, count) => {
    const places = placesOf(machineOf(lopsided, { sockets }), 24);
    expect(places.map(({ socket }) => socket)).toEqual(range(24).map((core) => Math.floor((core * count) / 24)));
    expect(places.map(({ cluster }) => cluster)).toEqual(range(24).map((core) => core >> 2));
  });

  it('takes more threads than it has', () => {
    expect(pingPong(machineOf(lopsided), 24 + 12)).toEqual(near(200));
  });

  it('becomes regular when its shape is set, and only then', () => {
    const latencyWith = (settings) => pingPong(applySettings(machineOf(lopsided), settings).machine, 12);
    expect(latencyWith({ 'machine.interconnect.hop': 2500 })).toEqual(near(1025));
    expect(latencyWith({ 'machine.costs.trap': 1 })).toBe(latencyWith({}));
  });

  it.each([
    [(measured) => measured.pop(), 'has 24 cores, but topology.measured lists 23'],
    [(measured) => measured[3].distances.pop(), 'needs 3 distances in topology.measured[3]'],
  ])('is refused if its list is damaged: %#', (damage, message) => {
    const { spec } = made(lopsided);
    damage(spec.topology.measured);
    expect(() => resolveMachine(spec)).toThrow(message);
  });

  it('says on the command line what it guessed and how well it fits', async () => {
    const { run: biglock, has } = workspace({
      'good.csv': csvOf(lopsided),
      'quick.csv': csvOf(matrixOf(4, [[all, 20]])),
    });
    const guessed = await biglock('calibrate --latencies good.csv --gigahertz 3 --out a.json');
    expect(guessed).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringMatching(/2 sockets is a guess.*--sockets[^]*23 of 23 partners/),
    });
    expect((await biglock('run spinlock --machine a.json --cores 24 --ops 2')).status).toBe(0);
    expect(
      (await biglock('calibrate --latencies good.csv --gigahertz 3 --sockets 2 --out a.json')).stdout,
    ).not.toContain('guess');
    expect((await biglock('calibrate --latencies quick.csv --gigahertz 0.1 --out b.json')).stderr).toContain(
      'fits its matrix badly',
    );
    const refused = await biglock('calibrate --latencies good.csv --gigahertz 3 --sockets 5 --out c.json');
    expect([refused.status, refused.stderr, has('c.json')]).toEqual([
      2,
      expect.stringContaining('do not make 5 equal sockets'),
      false,
    ]);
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
