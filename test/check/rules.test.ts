import { expect, it } from 'vitest';
import { check } from '../../check/check.ts';
import { defineStrategy } from '../../kernel/strategies/strategy.ts';
import { mutant } from './mutant.ts';

function* holding(lock, entry, { runs = 1, releases = 1 }) {
  const token = yield* lock.acquire(entry.cpu);
  for (let run = 0; run < runs; run++) yield* entry.run();
  yield* entry.finish();
  for (let release = 0; release < releases; release++) yield* lock.release(entry.cpu, token);
}

it.each([
  ['lock-held-in-user-mode', { releases: 0 }],
  ['lock-not-held', { releases: 2 }],
  ['repeated-syscall', { runs: 2 }],
])('%s catches a strategy with %o', (rule, fault) => {
  function create({ createLock }) {
    const lock = createLock('lock');
    return (entry) => holding(lock, entry, fault);
  }
  const plugins = [{ strategies: [defineStrategy({ name: 'faulty', description: 'planted', create })] }];
  expect(check('suspend-remote', { strategy: 'faulty', ticks: 0, plugins }).counterexample.rule).toBe(rule);
});

it.each([
  ['wrong-result', 'kernel/interface/user.ts', 'error: errorOf(tag), badge,', 'error: errorOf(tag), badge: badge + 1,'],
  [
    'lost-syscall',
    'kernel/core.ts',
    'else givesWay =',
    'else if (isTrap(reason)) yield* cpu.store(thread, Tcb.syscall, 0); $&',
  ],
])('%s catches an edit to %s', async (rule, ...edit) => {
  const { check } = await mutant([edit]);
  expect(check('signal-wait', { ticks: 0 }).counterexample.rule).toBe(rule);
});
