import { join } from 'node:path';
import { check, defineSyscall, fail, fuzz, run } from 'biglock';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../../scripts/install.js';
import { loadPlugins } from '../../cli/plugins/index.ts';
import { biglock } from '../cli/biglock.ts';
import futex, { Futexes, FutexWait } from '../../examples/futex.ts';

describe.each(['semaphore', 'sleep', 'futex', 'preemptible', 'pi-mutex', 'select', 'join'])(
  'examples/%s.ts',
  (name) => {
    const options = ['--plugin', join(ROOT, `examples/${name}.ts`), '--format', 'json'];
    const tags = ['semaphore', 'select'].includes(name) ? [] : ['slowest'];
    const passes = ['bkl', 'fine', 'rtm'].map((strategy) => ({ strategy, verdict: 'pass' }));

    it('passes its scenario under every safe strategy', async () => {
      expect((await biglock(['check', name, ...options])).json().results).toMatchObject(passes);
    });

    it('passes the fuzzer, and each of its syscalls succeeds there', { tags }, async () => {
      const { plugins } = await loadPlugins([`examples/${name}.ts`]);
      const { results } = (await biglock(['fuzz', '--runs', '30', ...options])).json();
      expect(results).toMatchObject(passes);
      for (const { coverage } of results)
        for (const syscall of plugins[0].syscalls) expect(coverage.syscalls[syscall.name].NoError).toBeGreaterThan(0);
    });
  },
);

it('shows priority inversion without inheritance, and none with it', async () => {
  const { plugins } = await loadPlugins(['examples/pi-mutex.ts']);
  const rows = run({
    workload: 'inversion',
    strategy: 'bkl',
    cores: 1,
    ops: 5,
    set: { inherit: [false, true] },
    plugins,
  });
  const [without, inheriting] = rows.map(({ metrics }) => metrics.workload.waitCycles);
  expect(without).toBeGreaterThan(100_000);
  expect(inheriting).toBeLessThan(5000);
});

it('a futex that tests its word before it has the lock loses a wake-up', () => {
  const Hasty = defineSyscall({
    name: 'FutexWait',
    args: Object.fromEntries(FutexWait.parameters.map(({ name, type }) => [name, type])),
    exclusive: false,
    *handler(k, { cap, address, expected }) {
      if ((yield* k.loadUser(address)) !== expected) return fail('IllegalOperation');
      yield* k.block(cap.object, Futexes.queues.waiters, { key: address });
    },
  });
  const options = { strategy: 'fine', plugins: [{ ...futex, syscalls: futex.syscalls.with(0, Hasty) }] };
  expect(check('futex', options).counterexample.rule).toBe('lost-wakeup');
  expect(fuzz(options).counterexample.rule).toBe('lost-wakeup');
});
