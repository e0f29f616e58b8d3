import { expect, it } from 'vitest';
import { textTable } from '../../check/counterexample/text-table.ts';

it('wraps between words, never cuts one, and centres a banner', () => {
  expect(textTable(['a', 'b'], [['one two three', 'unbreakable'], 'again'], 8).split('\n')).toEqual([
    '┌─────────┬─────────────┐',
    '│ a       │ b           │',
    '├─────────┼─────────────┤',
    '│ one two │ unbreakable │',
    '│ three   │             │',
    '│         again         │',
    '└─────────┴─────────────┘',
  ]);
});
