import { expect, it } from 'vitest';
import { check } from '../../check/check.ts';
import { SCENARIOS } from '../../check/scenarios/index.ts';
import { DEAF_KERNEL_LOCK, NO_SUBSCRIPTION, STALL_DOES_NOT_WAIT } from './bugs.ts';
import { bundled, mutant } from './mutant.ts';

const KERNEL_SCENARIOS = SCENARIOS.filter(({ kernel }) => kernel).map(({ name }) => name);

it.each(KERNEL_SCENARIOS)('%s passes under bkl, with no ticks', async (name) => {
  const { check } = await bundled();
  expect(check(name, { ticks: 0 })).toMatchObject({ verdict: 'pass', report: '' });
});

it('finds a data race under none, and names both accesses', () => {
  const { rule, details } = check('shared-endpoint', { strategy: 'none' }).counterexample;
  expect(rule).toBe('data-race');
  const access = expect.stringMatching(/^core \d (reads|writes) \S+\.\w+ at [\w/-]+\.ts:\d+$/);
  expect(details).toEqual([access, access]);
});

it('finds what that race leads to, without reduction', async () => {
  const { check } = await bundled();
  const { verdict, counterexample } = check('shared-endpoint', { strategy: 'none', reduction: false, memory: 'sc' });
  expect(verdict).toBe('violation');
  expect(counterexample.rule).not.toBe('data-race');
});

it.each([
  ['a kernel lock that serves no remote calls', DEAF_KERNEL_LOCK, 'suspend-remote', 'bkl', /deadlock/],
  ['a stall that does not wait', STALL_DOES_NOT_WAIT, 'suspend-remote', 'bkl', /./],
  [
    'a wake-up with no IPI',
    ['kernel/scheduler.ts', 'running === NULL ||', 'running !== NULL &&'],
    'migrate-wake',
    'bkl',
    /ipi_pending/,
  ],
  ['a transaction that does not subscribe', NO_SUBSCRIPTION, 'signal-wait', 'rtm', /./],
  [
    'an IPI that overtakes its flag',
    ['kernel/remote-call.ts', 'yield* cpu.fence();', ''],
    'suspend-remote',
    'bkl',
    /deadlock/,
  ],
])('catches %s', async (_, edit, scenario, strategy, rule) => {
  const { check } = await mutant([edit]);
  expect(check(scenario, { strategy }).counterexample?.rule).toMatch(rule);
});
