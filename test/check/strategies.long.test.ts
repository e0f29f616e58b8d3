import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { SCENARIOS } from '../../check/scenarios/index.ts';
import { biglock, ROOT, workspace } from '../cli/biglock.ts';

const NEWER = ['combining', 'partitioned'];
const plugins = (...files) => files.flatMap((file) => ['--plugin', join(ROOT, file)]);

async function expectPasses(words, strategies, run = biglock) {
  const { results } = (await run([...words, '--strategy', strategies.join(), '--format', 'json'])).json();
  expect(results).toMatchObject(strategies.map((strategy) => ({ strategy, verdict: 'pass' })));
  return results;
}

describe('combining and partitioned', () => {
  for (const { name } of SCENARIOS.filter(({ kernel }) => kernel)) {
    const tags = name === 'suspend-remote' ? ['slowest'] : [];
    it(`pass ${name} completely`, { tags }, () => expectPasses(['check', name], NEWER));
  }

  it('pass the fuzzer, which reaches what is special about each', async () => {
    const [combining, partitioned] = await expectPasses(['fuzz', '--runs', '100'], NEWER);
    for (const path of ['delegated', 'stall', 'abandoned']) expect(combining.coverage.paths[path]).toBeGreaterThan(0);
    for (const path of ['stop', 'restart', 'stall']) expect(partitioned.coverage.paths[path]).toBeGreaterThan(0);
  });

  it('pass it under arm', async () => {
    await expectPasses(['fuzz', '--runs', '40', '--memory', 'arm'], NEWER);
  });

  it("pass it with plug-ins' syscalls, hooks, timeouts and remote functions", { tags: ['slowest'] }, async () => {
    const files = plugins('examples/semaphore.ts', 'test/kernel/fixtures/everything.ts');
    await expectPasses(['fuzz', '--runs', '60', ...files], NEWER);
  });

  it.each(NEWER)('%s needs only the public API: its file works as a plug-in', async (name) => {
    const source = readFileSync(join(ROOT, `kernel/strategies/${name}.ts`), 'utf8')
      .replace(/from '\..*';/g, "from 'biglock';")
      .replace(`name: '${name}'`, "name: 'copy'");
    const { run } = workspace({ 'copy.ts': `${source}\nexport default { strategies: [${name}] };` });
    await expectPasses(['fuzz', '--runs', '20', '--plugin', 'copy.ts'], ['copy'], run);
    await expectPasses(['check', 'delete-irq-handler', '--plugin', 'copy.ts'], ['copy'], run);
  });
});

describe.each([
  ['on-core-0', 'test/kernel/fixtures/on-core-zero.ts'],
  ['per-socket', 'examples/per-socket.ts'],
])("a plug-in's strategy %s", (strategy, file) => {
  it.each(['tso', 'arm'])('passes the fuzzer under %s', async (memory) => {
    await expectPasses(['fuzz', '--runs', '30', '--memory', memory, ...plugins(file)], [strategy]);
  });

  it('passes a scenario with a stall', { tags: ['slowest'] }, async () => {
    await expectPasses(['check', 'suspend-remote', ...plugins(file)], [strategy]);
  });
});
