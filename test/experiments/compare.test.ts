import { describe, expect, it } from 'vitest';
import { changeBetween } from '../../experiments/compare/change.ts';
import { compare } from '../../experiments/compare/index.ts';
import { changesTable, invalidTable, verdictOf } from '../../report/comparison/wording.ts';

const row = (cores, opsPerSecond, rest = {}) => ({
  workload: 'spinlock',
  machine: 'haswell',
  strategy: null,
  lock: 'mcs',
  cores,
  params: { think: 500 },
  seed: 1,
  ops: 10,
  valid: true,
  metrics: { opsPerSecond, aborts: { conflict: 0 } },
  ...rest,
});
const curve = (rest, cores = [1, 2]) => cores.map((count) => row(count, 100 * count, rest));
const part = (rows, rest = {}) => ({
  source: 'somewhere',
  results: { version: '1', build: 'b', plugins: [], machines: [{ name: 'haswell', l1: { ways: 8 } }], rows, ...rest },
});
const compared = (a, b) => compare(part(a), part(b));
const counts = ({ pairs, onlyInA, onlyInB }) => [pairs.length, onlyInA.length, onlyInB.length];

describe('pairing', () => {
  it.each([
    ['nothing', {}, []],
    ['the machine', { machine: 'skylake' }, ['machine']],
    ['a parameter', { params: { think: 0 } }, ['think']],
    ['a setting that only one has', { params: { think: 500, 'rtm.retries': 1 } }, ['rtm.retries']],
    ['the lock and the length', { lock: 'clh', ops: 20 }, ['lock', 'ops']],
    ['the seed', { seed: 9 }, []],
  ])('spans a change of %s, in whatever order the rows come', (_, change, across) => {
    const { pairs, pairedAcross } = compared(curve(), curve(change).reverse());
    expect(pairedAcross).toEqual(across);
    expect(pairs.map(({ a, b }) => [a.settings.cores, b.settings.cores])).toEqual([
      [1, 1],
      [2, 2],
    ]);
  });

  it.each([
    ['other cores', curve({}, [4, 8]), [0, 2, 2]],
    ['some other cores', curve({}, [2, 4]), [1, 1, 1]],
    ['another workload', curve({ workload: 'mail' }), [0, 2, 2]],
    ['one more lock', [...curve({ lock: 'clh' }), ...curve()], [2, 0, 2]],
    ['two other locks', [...curve({ lock: 'clh' }), ...curve({ lock: 'tas' })], [0, 2, 4]],
    ['a setting in half of its rows', [...curve(), ...curve({ params: { think: 500, x: 1 } })], [2, 0, 2]],
  ])('guesses no partner where B has %s', (_, rows, expected) => {
    expect(counts(compared(curve(), rows))).toEqual(expected);
  });
});

describe('a change', () => {
  it("has Welch's interval", () => {
    // Both means have a relative standard error of 0.1 / √3, and from the tables t is 2.776 for four degrees of freedom.
    const { change, margin } = changeBetween([9, 10, 11], [18, 20, 22]);
    expect(change).toBe(1);
    expect(margin).toBeCloseTo(2.776 * 2 * 0.1 * Math.sqrt(2 / 3), 3);
  });

  it('has no interval from one seed, and no size from 0', () => {
    expect(changeBetween([10], [4, 6])).toMatchObject({ change: -0.5, margin: null });
    expect([changeBetween([0], [3]).change, changeBetween([0], [0]).change]).toEqual([null, 0]);
  });

  it('counts as a rise only beyond the spread', () => {
    const seeds = (cores, values) => values.map((value, seed) => row(cores, value, { seed }));
    const a = [...seeds(1, [90, 110]), ...seeds(2, [200, 201])];
    const b = [...seeds(1, [95, 115]), ...seeds(2, [400, 402])];
    expect(verdictOf(compared(a, b), 'opsPerSecond')).toMatch(
      /within the spread of the seeds at 1 point, and higher in B at 1 point\. The change is \+5\.0% to \+100\.0%/,
    );
  });

  it('is not worked out where the run of any seed is invalid', () => {
    const comparison = compared(curve(), [...curve(), row(2, 999, { seed: 2, valid: false, violation: 'torn' })]);
    expect(comparison.pairs.map(({ metrics }) => Object.keys(metrics))).toEqual([
      ['opsPerSecond', 'aborts.conflict'],
      [],
    ]);
    expect(changesTable(comparison, 'opsPerSecond').rows[1]).toEqual(['2', '-', 'invalid', '-']);
    expect(invalidTable(comparison).rows).toEqual([['B', '2', 'torn']]);
    expect(verdictOf(comparison, 'opsPerSecond')).toContain('Not compared: 1 pair with an invalid run.');
  });
});

it('says what differs, and takes a plug-in that was moved for the same', () => {
  const plugins = (digest, path) => [
    { path: 'lock.ts', digest },
    { path, digest: 'same' },
  ];
  const a = part(curve(), { plugins: plugins('1', 'here.ts') });
  const machines = [{ name: 'haswell', l1: { ways: 4 } }];
  const b = part(curve({ ops: 20 }), { plugins: plugins('2', 'there.ts'), build: 'c', machines });
  expect(compare(a, b).differences).toEqual([
    { kind: 'code', name: 'build', a: ['b'], b: ['c'] },
    { kind: 'plug-ins', name: 'lock.ts', a: ['1'], b: ['2'] },
    { kind: 'machine', name: 'l1.ways', a: [8], b: [4] },
    { kind: 'settings', name: 'ops', a: [10], b: [20] },
  ]);
});
