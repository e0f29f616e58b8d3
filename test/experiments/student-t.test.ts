import { expect, it } from 'vitest';
import { studentT95 } from '../../experiments/student-t.ts';

// Saved results hold intervals in full, so every digit counts.
it.each([
  [1, 12.706204736065853],
  [2, 4.3026527290723555],
  [4, 2.7764450983119073],
  [9, 2.2621571582187063],
  [29, 2.0452296111397383],
  [99, 1.9842169002535168],
  [999, 1.962341416475539],
])("gives jStat's value for %i degrees of freedom", (degrees, expected) => {
  expect(studentT95(degrees)).toBe(expected);
});
