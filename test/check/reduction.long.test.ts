import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { check } from '../../check/check.ts';
import { mutant } from './mutant.ts';
import { anyPrograms, loopFreePrograms, search } from './reduction-programs.ts';
import { bruteForce } from './reduction-reference.ts';

/** For a longer campaign: `REDUCTION_RUNS=20000 npx vitest run reduction --testTimeout 0`. */
const RUNS = Number(process.env.REDUCTION_RUNS ?? 60);
const SETTINGS = { seed: 1, numRuns: RUNS, unbiased: true };

const agreesWithFullSearch = (checker, programs, model) =>
  fc.property(programs, (each) => {
    expect(search(checker, each, model, true)).toEqual(search(checker, each, model, false));
  });

describe.each(['sc', 'tso', 'pso'])('under %s, on random programs, reduction', (model) => {
  it('finds the outcomes and the hangs that a full search does', () => {
    fc.assert(agreesWithFullSearch(check, anyPrograms, model), SETTINGS);
  });

  it('finds those that an independent interpreter does', () => {
    const agrees = fc.property(loopFreePrograms, (each) => {
      expect(search(check, each, model, true)).toEqual(bruteForce(each, model));
    });
    fc.assert(agrees, SETTINGS);
  });
});

it('under arm, on random programs, reduction finds the outcomes and the hangs that a full search does', () => {
  fc.assert(agreesWithFullSearch(check, loopFreePrograms, 'arm'), { ...SETTINGS, numRuns: RUNS / 4 });
});

it('draws programs that tell the memory models apart, and some that hang', () => {
  const sample = fc.sample(anyPrograms, { ...SETTINGS, numRuns: 60 });
  const found = (programs, model) => String(search(check, programs, model, true));
  expect(sample.some((programs) => found(programs, 'sc') !== found(programs, 'tso'))).toBe(true);
  expect(sample.some((programs) => found(programs, 'tso') !== found(programs, 'pso'))).toBe(true);
  expect(sample.some((programs) => found(programs, 'sc') === 'stuck')).toBe(true);
});

it.each([
  [
    'a write overlooks an early read',
    'sc',
    ['machine/untimed/partial-order-reduction.ts', '(write ? this.byWord.get(address) : undefined)', 'undefined'],
  ],
  [
    'an early store is taken to keep its place',
    'pso',
    [
      'machine/untimed/memory-models/pso.ts',
      'op === Op.Store ? Precedes.Nothing',
      'op === Op.Store ? Precedes.Everything',
    ],
  ],
  [
    'a transaction overlooks early accesses',
    'tso',
    ['machine/untimed/rtm-unit.ts', 'machine.touch(core, address, isWrite(op));', 'if (!machine.reduction.isOn) $&'],
  ],
])('catches a reduction in which %s', async (_fault, model, edit) => {
  const broken = await mutant([edit]);
  // With no loops, since the copy would not know the original's `again`.
  const property = agreesWithFullSearch(broken.check, loopFreePrograms, model);
  const { errorInstance } = fc.check(property, { ...SETTINGS, numRuns: 2000, endOnFailure: true });
  expect(errorInstance).toMatchObject({ name: 'AssertionError' });
});
