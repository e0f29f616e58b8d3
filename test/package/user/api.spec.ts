import { check, definePlugin, defineWorkload, ensure, fuzz, run } from 'biglock';
import { expect, it } from 'vitest';
import plugin from './my-lock.ts';

it('fuzzes the kernel', () => {
  expect(fuzz({ strategy: 'fine', runs: 20, plugins: [plugin] }).verdict).toBe('pass');
});

it('checks a lock', () => {
  expect(check('mutex', { lock: 'mcs' }).verdict).toBe('pass');
});

it("names biglock's own source in a stack", () => {
  const stack = expect.stringMatching(/at byName \(.*machine\/errors\.ts:\d+/);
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
