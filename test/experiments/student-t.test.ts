import { expect, it } from 'vitest';
import { studentT95 } from '../../experiments/student-t.ts';

it.each([
  [1, 12.706205],
  [2, 4.302653],
  [4, 2.776445],
  [9, 2.262157],
  [29, 2.04523],
  [99, 1.984217],
  [999, 1.962341],
])("gives the tables' value for %i degrees of freedom", (degrees, expected) => {
  expect(studentT95(degrees)).toBeCloseTo(expected, 5);
});
