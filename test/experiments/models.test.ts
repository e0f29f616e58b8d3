import { expect, test } from 'vitest';
import { markovSpeedUp } from '../../experiments/validation/models.ts';

const short = { think: 19_600, critical: 400, response: 1000 };

test('the Markov model agrees with the closed form for two cores', () => {
  // Service takes 2 and then 3, so the states weigh 1, 2/10 × 2 and that × 1/10 × 3.
  expect(markovSpeedUp(2, { think: 10, critical: 1, response: 2 })).toBeCloseTo(2 - (0.4 + 2 * 0.12) / 1.52, 10);
});

test('with a free hand-over it levels off, and with a dear one it collapses', () => {
  expect(markovSpeedUp(200, { ...short, response: 0 })).toBeCloseTo(19_600 / 400, 3);
  expect(markovSpeedUp(8, short)).toBeGreaterThan(7);
  expect(markovSpeedUp(48, short)).toBeLessThan(1);
});

test('it does not overflow on a large machine', () => {
  expect(markovSpeedUp(1024, short)).toBeCloseTo(19_600 / (400 + 512_000), 3);
});
