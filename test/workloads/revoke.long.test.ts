import { expect, it } from 'vitest';
import { metricsOf, SAFE_STRATEGIES } from '../support/rows.ts';

const revoke = (strategy, caps) => metricsOf('revoke', { strategy, cores: 2, ops: 2, params: { caps } });

it('revoking 5000 caps overflows a transaction, and falls back to the lock', () => {
  const { aborts, fallbacks } = revoke('rtm', 5000);
  expect(aborts.capacity).toBe(2);
  expect(fallbacks).toBeGreaterThanOrEqual(2);
});

it('revoking 4 does not', () => {
  expect(revoke('rtm', 4)).toMatchObject({ aborts: { capacity: 0 }, fallbacks: 0 });
});

it.each(SAFE_STRATEGIES)('the other core is not starved under %s', (strategy) => {
  expect(revoke(strategy, 50).workload.roundTripsPerOp).toBeGreaterThan(1);
});
