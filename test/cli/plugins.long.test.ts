import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { loadPlugins } from '../../cli/plugins/index.ts';
import { workspace } from './biglock.ts';

const myLock = readFileSync(new URL('fixtures/my-lock.ts', import.meta.url), 'utf8');

describe('a plug-in', () => {
  it('runs on worker threads, where each of its faults is blamed on its line', async () => {
    const faults = {
      'lost-generator': ['helper(cpu);', 'forgotten-yield'],
      'lost-star': ['yield helper(cpu);', 'forgotten-yield'],
      'lost-test': ['if (!helper(cpu)) return;', 'forgotten-yield'],
      'lost-instruction': ['cpu.pause(); yield* cpu.pause();', 'forgotten-yield'],
      endless: ['for (let n = 0; ; n++) if (n < 0) yield* helper(cpu);', 'endless-loop'],
      // A second copy of biglock would make this an unknown exception.
      asserts: ["ensure(false, 'no');", 'assertion'],
    };
    const lines = [
      "import { type Cpu, defineLock, definePlugin, ensure } from 'biglock'; import { helper } from './helper.ts';",
      'const lock = (name, acquire) => defineLock({ name, create: () => ({ acquire, release: helper }) });',
      'export default definePlugin({ locks: [',
      ...Object.entries(faults).map(([name, [code]]) => `lock('${name}', function* (cpu: Cpu) { ${code} }),`),
      '] });',
    ];
    const helper = 'export function* helper(cpu) { yield* cpu.pause(); }';
    const { run } = workspace({ 'my/faulty.ts': lines.join('\n'), 'my/helper.ts': helper, 'lock.ts': myLock });
    const options = '--plugin my/faulty.ts --plugin lock.ts --cores 2 --ops 5 --jobs 2 --format json';
    const [good, ...bad] = (await run(`run spinlock --lock mine,${Object.keys(faults)} ${options}`)).json().rows;
    expect(good.valid).toBe(true);
    expect(bad.map(({ violation }) => violation)).toEqual(
      Object.values(faults).map(([, rule], index) =>
        expect.stringMatching(`^${rule}: .* at my/faulty.ts:${index + 4}\\)`),
      ),
    );
  });

  it('is bad input if it throws while setting up', async () => {
    const source = myLock.replace('memory.allocate', 'memory.alocate');
    const line = source.split('\n').findIndex((text) => text.includes('alocate')) + 1;
    const { status, stderr } = await workspace({ 'p.ts': source }).run(
      'run spinlock --lock mine --plugin p.ts --jobs 2',
    );
    expect({ status, stderr }).toEqual({
      status: 2,
      stderr: `error: p.ts:${line}: TypeError: memory.alocate is not a function. Did you mean memory.allocate?\n`,
    });
  });

  it.each([
    ['export default', 'export const plugin =', /has no default export/],
    ['definePlugin({ locks: [mine] })', 'mine', /not a plug-in/],
    ['{ locks:', '{ lokcs:', /Did you mean "locks"/],
    ['[mine]', '[{}]', /what defineLock returns/],
    [/defineLock/g, 'defineLok', /p.ts:1: .*Did you mean to import "defineLock"/],
    ["'biglock'", "'./gone.ts'", /p.ts:1: Could not resolve/],
  ])('is refused with %s as %s', async (from, to, message) => {
    const loading = loadPlugins([workspace({ 'p.ts': myLock.replace(from, to) }).path('p.ts')]);
    await expect(loading).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
  });
});
