import { describe, expect, test } from 'vitest';
import { judge } from '../../experiments/claims.ts';
import { estimate, estimateMetric, groupByPoint } from '../../experiments/statistics.ts';
import { combinations, matches, metricOf } from '../../experiments/select.ts';

const row = (lock, cores, opsPerSecond, rest = {}) => ({
  workload: 'spinlock',
  machine: 'haswell',
  strategy: null,
  lock,
  cores,
  params: { think: 500, elide: false },
  seed: 1,
  ops: 10,
  valid: true,
  metrics: { opsPerSecond, aborts: { conflict: 3 } },
  ...rest,
});
const broken = { valid: false, violation: 'deadlock: no core can run' };
const curves = [
  row('ticket', 1, 10),
  row('ticket', 2, 19),
  row('ticket', 4, 5),
  row('mcs', 1, 9),
  row('mcs', 2, 18),
  row('mcs', 4, 36),
];

describe('selecting', () => {
  test('matches axes and parameters, whatever their spelling', () => {
    expect(matches(curves[1], { lock: 'TICKET', cores: [2, 4], Think: '500', elide: false })).toBe(true);
    expect(matches(curves[1], { lock: 'ticket', cores: [1, 4] })).toBe(false);
    expect(matches(curves[1], { strategy: 'null' })).toBe(false);
    expect(matches(curves[1], { caps: 4 })).toBe(false);
  });

  test('finds a metric by its path, and only a number', () => {
    expect(metricOf(curves[0], 'aborts.conflict')).toBe(3);
    for (const path of ['aborts', 'aborts.none.deeper', 'constructor.length'])
      expect(metricOf(curves[0], path)).toBeUndefined();
  });

  test('an invalid row has no metric but `valid`', () => {
    const invalid = row('mcs', 1, 99, broken);
    expect([metricOf(invalid), metricOf(invalid, 'valid'), metricOf(curves[0], 'valid')]).toEqual([undefined, 0, 1]);
  });

  test('combines every listed value', () => {
    expect(combinations({ a: [1, 2], b: 'x' })).toEqual([
      { a: 1, b: 'x' },
      { a: 2, b: 'x' },
    ]);
  });
});

describe('statistics', () => {
  test("the interval is Student's", () => {
    // From the tables, t is 4.303 for two degrees of freedom and 2.776 for four.
    expect(estimate([9, 10, 11])).toEqual({ mean: 10, margin: expect.closeTo(4.303 / Math.sqrt(3), 2), count: 3 });
    expect(estimate([1, 2, 3, 4, 5]).margin).toBeCloseTo(2.776 * Math.sqrt(2.5 / 5), 2);
  });

  test('one value has no interval, and none has no mean', () => {
    expect([estimate([7]), estimate([])]).toEqual([{ mean: 7, margin: null, count: 1 }, undefined]);
  });

  test('seeds of one point go together, and an invalid one is left out of the mean', () => {
    const reordered = { seed: 2, params: { elide: false, think: 500 } };
    const other = row('mcs', 1, 50, { params: { think: 0, elide: false } });
    const points = groupByPoint([
      row('mcs', 1, 10),
      other,
      row('mcs', 1, 12, reordered),
      row('mcs', 1, 999, { seed: 3, ...broken }),
    ]);
    expect(points.map((seeds) => seeds.length)).toEqual([3, 1]);
    expect(estimateMetric(points[0])).toMatchObject({ mean: 11, count: 2 });
  });
});

describe('judging', () => {
  const scales = {
    says: 'scales',
    each: { lock: 'mcs' },
    value: { where: { cores: 4 } },
    over: { where: { cores: 1 } },
    atLeast: 3.5,
  };
  const verdict = (claim, rows = curves) => judge([{ says: 'x', ...claim }], rows)[0];

  test('a true claim holds, and says what was measured', () => {
    expect(verdict(scales)).toEqual({
      says: 'scales',
      verdict: 'holds',
      detail:
        'with lock=mcs, throughput (operations per second) at cores=4 divided by that at cores=1 is 4; expected at least 3.5',
    });
  });

  test.each([
    [{ value: { where: { lock: 'mcs' } } }, 'mean throughput (operations per second) at lock=mcs is 21'],
    [{ value: { take: 'peakCores' } }, 'the core count with the highest throughput (operations per second) is 4'],
    [
      { each: { lock: 'mcs', cores: 1 }, value: { metric: 'aborts.conflict' }, over: {} },
      'with lock=mcs cores=1, conflict aborts (count) divided by throughput (operations per second) is 0.333',
    ],
  ])('names the quantities of %j', (claim, words) => {
    expect(verdict({ ...claim, atLeast: 0 }).detail).toBe(`${words}; expected at least 0`);
  });

  test('one bad combination fails it, and is named', () => {
    expect(verdict({ ...scales, each: { lock: ['mcs', 'ticket'] } })).toMatchObject({
      verdict: 'fails',
      detail: expect.stringMatching(/^with lock=ticket seed=1, throughput .* is 0\.5; expected at least 3\.5$/),
    });
  });

  test('one bad seed fails it, even if the mean would pass', () => {
    const second = [row('mcs', 1, 9, { seed: 2 }), row('mcs', 4, 30, { seed: 2 })];
    expect(verdict(scales, [...curves, ...second])).toMatchObject({
      verdict: 'fails',
      detail: expect.stringContaining('seed=2'),
    });
  });

  test.each([
    ['mean', 34 / 3],
    ['min', 5],
    ['max', 19],
    ['peakCores', 2],
  ])('takes the %s', (take, expected) => {
    const value = { where: { lock: 'ticket' }, take };
    expect(verdict({ value, atLeast: expected - 0.01, atMost: expected + 0.01 }).verdict).toBe('holds');
    expect(verdict({ value, atMost: expected - 0.01 }).verdict).toBe('fails');
  });

  test('an invalid run supports no claim, however good its figures', () => {
    expect(verdict(scales, [row('mcs', 1, 9), row('mcs', 4, 99, broken)])).toMatchObject({
      verdict: 'fails',
      detail: expect.stringContaining('deadlock'),
    });
  });

  test('a claim can expect a run to break', () => {
    const breaks = { value: { where: { cores: 4, lock: 'mcs' }, metric: 'valid' }, atMost: 0 };
    expect([verdict(breaks, [row('mcs', 4, 99, broken)]).verdict, verdict(breaks).verdict]).toEqual(['holds', 'fails']);
  });

  test('a misspelt metric and 0 over 0 fail', () => {
    expect(verdict({ value: { metric: 'opsPerSec' }, atLeast: 0 }).detail).toContain('no metric "opsPerSec"');
    expect(verdict(scales, [row('mcs', 1, 0), row('mcs', 4, 0)]).verdict).toBe('fails');
  });

  test('missing rows skip a claim, unless the others refute it', () => {
    expect(verdict(scales, []).verdict).toBe('skipped');
    expect(verdict({ ...scales, each: { lock: ['mcs', 'clh'] } })).toMatchObject({
      verdict: 'skipped',
      detail: 'needs rows with lock=clh cores=4',
    });
    expect(verdict({ value: { where: { cores: [1, 8] }, take: 'peakCores' }, atLeast: 8 }).verdict).toBe('skipped');
    expect(verdict({ ...scales, each: { lock: ['clh', 'ticket'] } }).verdict).toBe('fails');
  });
});
