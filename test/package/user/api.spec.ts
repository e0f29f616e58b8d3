import {
  assertPass,
  check,
  definePlugin,
  defineSyscall,
  defineWorkload,
  ensure,
  fuzz,
  type KernelContext,
  run,
  type Task,
  Tcb,
} from 'biglock';
import { expect, it } from 'vitest';
import quota from './examples/new-object.ts';
import racy from './examples/racy-syscall.ts';
import plugin from './my-lock.ts';

it('fuzzes the kernel', () => {
  expect(fuzz({ strategy: 'fine', runs: 20, plugins: [plugin] }).verdict).toBe('pass');
});

it('fuzzes a new syscall against its model', () => {
  const result = fuzz({ strategy: 'fine', runs: 30, plugins: [quota] });
  assertPass(result);
  expect(result.coverage.syscalls.Charge.NoError).toBeGreaterThan(0);
});

it('fails with the counterexample of a racy one', () => {
  expect(() => assertPass(fuzz({ strategy: 'fine', plugins: [racy] }))).toThrow(
    /lock-ownership: .* in Discard, at examples\/racy-syscall\.ts:\d+/,
  );
});

it('sees a generator that is never run', () => {
  function* priority(k: KernelContext): Task<number> {
    return yield* k.load(k.thread, Tcb.priority);
  }
  const Careless = defineSyscall({
    name: 'Careless',
    *handler(k) {
      priority(k);
    },
  });
  const { report } = fuzz({ cores: 1, plugins: [{ syscalls: [Careless] }] });
  expect(report).toMatch(/forgotten-yield: .* in Careless, at .*api\.spec\.ts:\d+/);
});

it('checks a lock', () => {
  expect(check('mutex', { lock: 'mcs' }).verdict).toBe('pass');
});

it("names biglock's own source in a stack", () => {
  const stack = expect.stringMatching(/at byName \(.*support\/names\.ts:\d+/);
  expect(() => run({ workload: 'unknown' })).toThrow(expect.objectContaining({ stack }));
});

it("names the user's source in a violation", () => {
  const broken = defineWorkload({
    name: 'broken',
    description: 'fails at once',
    plan: ({ memory }) => ({
      image: {
        memory,
        cores: [
          function* () {
            ensure(false, 'planted');
          },
        ],
      },
    }),
  });
  const [row] = run({ workload: 'broken', cores: 1, plugins: [definePlugin({ workloads: [broken] })] });
  expect(row.violation).toMatch(/planted.*api\.spec\.ts:\d+/);
});
