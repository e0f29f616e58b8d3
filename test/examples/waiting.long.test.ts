import { assertPass, check, defineSyscall, fail, fuzz, run } from 'biglock';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../../scripts/install.js';
import { loadPlugins } from '../../cli/plugins/index.ts';
import { bundled } from '../check/mutant.ts';
import futex, { Futexes, FutexWait } from '../../examples/futex.ts';

describe.each(['semaphore', 'sleep', 'futex', 'preemptible'])('examples/%s.ts', (name) => {
  it.each(['bkl', 'fine', 'rtm'])('passes its scenario and the fuzzer under %s', async (strategy) => {
    const { plugins } = await loadPlugins([`examples/${name}.ts`]);
    assertPass(check(name, { strategy, plugins }));
    const result = fuzz({ strategy, plugins, runs: name === 'futex' ? 30 : 25 });
    assertPass(result);
    for (const syscall of plugins[0].syscalls)
      expect(result.coverage.syscalls[syscall.name].NoError).toBeGreaterThan(0);
  });
});

describe.each(['pi-mutex', 'select', 'join'])('examples/%s.ts', (name) => {
  it.each(['bkl', 'fine', 'rtm'])('passes its scenario and the fuzzer under %s', async (strategy) => {
    const { plugins } = await loadPlugins([`examples/${name}.ts`]);
    assertPass(check(name, { strategy, plugins }));
    const examples = await bundled();
    assertPass(examples.fuzz({ strategy, runs: 30, plugins: [examples[name.replace('-m', 'M')]] }));
  });
});

it('shows priority inversion without inheritance, and none with it', async () => {
  const { plugins } = await loadPlugins(['examples/pi-mutex.ts']);
  const { rows } = run({
    workload: 'inversion',
    strategy: 'bkl',
    cores: 1,
    ops: 5,
    set: { inherit: [false, true] },
    plugins,
  });
  const [without, inheriting] = rows.map(({ metrics }) => metrics.waitCycles);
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
