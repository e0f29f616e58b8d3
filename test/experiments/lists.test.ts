import { describe, expect, it } from 'vitest';
import { numberList, splitList } from '../../experiments/lists.ts';

const numbers = (list) => numberList('cores', list, { min: 1, max: 100_000 });

describe('lists', () => {
  it.each([
    ['1-4,8,16', [1, 2, 3, 4, 8, 16]],
    [' 1 - 2 , 8, ', [1, 2, 8]],
    ['32_000,1e3', [32000, 1000]],
    [
      [4, '1-2', 4],
      [4, 1, 2],
    ],
  ])('reads %j', (list, expected) => expect(numbers(list)).toEqual(expected));

  it.each([
    ['0', /from 1 to 100,000/],
    ['1.5', /whole number/],
    ['20.000', /whole number/],
    ['4-1', /upwards/],
    [' , ', /empty/],
    ['32,000', /32_000/],
    ['1-999999999999', /limit/],
  ])('refuses %j', (list, message) => expect(() => numbers(list)).toThrow(message));

  it('leaves a hyphen in a name alone', () => {
    expect(splitList('lock', 'tas-backoff, mcs')).toEqual(['tas-backoff', 'mcs']);
  });
});
