import { describe, expect, it } from 'vitest';
import { table } from '../../cli/output.ts';
import { wrap } from '../../cli/wrapping.ts';

const widest = (text) => Math.max(...text.split('\n').map(({ length }) => length));

describe('wrapping', () => {
  it.each([
    ['prose', 'one two three four five six', 'one two three four\nfive six'],
    ['under an indent', '  one two three four five', '  one two three four\n  five'],
    ['under a second column', '  ab  one two three four', '  ab  one two three\n      four'],
    ['around what is quoted', 'Now merge with `biglock report`.', 'Now merge with\n`biglock report`.'],
    ['before a command', 'Again: npx biglock replay a b c d e', 'Again:\nnpx biglock replay a b c d e'],
  ])('breaks %s', (_, text, expected) => {
    expect(wrap(text, 20)).toBe(expected);
  });

  it.each([
    '  biglock replay some/file.json --plugin mine.ts',
    'npm run -s biglock -- check mutex --lock mcs',
    '│ a row of a table │ that is drawn already │',
    'a/path/that/is/longer/than/the/line',
  ])('leaves %s whole', (text) => {
    expect(wrap(text, 20)).toBe(text);
  });
});

describe('a table', () => {
  it('wraps its text, and never a figure', () => {
    const text = table(['what', 'mean'], [['some words that go on for a while', '1,000 ± 20']], { width: 30 });
    expect(text.split('\n')).toEqual([
      'what                      mean',
      'some words that go  1,000 ± 20',
      'on for a while',
    ]);
  });

  it('comes in parts if it must, each with the keys', () => {
    const text = table(['lock', 'cores', 'a', 'b'], [['mcs', 4, '1,000,000', '2,000,000']], { keys: 2, width: 25 });
    expect(text.split('\n\n').map((part) => part.split(/\s+/))).toEqual([
      ['lock', 'cores', 'a', 'mcs', '4', '1,000,000'],
      ['lock', 'cores', 'b', 'mcs', '4', '2,000,000'],
    ]);
  });

  it.each([20, 33, 60, 90])('fits %i columns and loses nothing', (width) => {
    const row = ['first-key', 'second-key', 'a long text of many words, to be broken', '12,345 ± 67', '89%'];
    const text = table(['one', 'two', 'three', 'wait p99', 'five'], [row], { keys: 2, width });
    expect(widest(text)).toBeLessThanOrEqual(width);
    expect(text.split(/\s+/)).toEqual(expect.arrayContaining(row.join(' ').split(' ')));
  });
});
