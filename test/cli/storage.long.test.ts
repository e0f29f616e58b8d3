import { spawnSync } from 'node:child_process';
import { readdirSync, rmSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { BUILD, TINY, workspace } from './biglock.ts';

const tiny = (changes) => JSON.stringify({ ...TINY, ...changes });
const until = (condition) => vi.waitUntil(condition, { timeout: 60_000, interval: 10 });
const linesOf = ({ has, read }, journal) => (has(journal) ? read(journal).split('\n').length - 1 : 0);

describe('a fuzz campaign', () => {
  const command = 'fuzz --strategy none,bkl --runs 150 --format json';
  const substance = ({ results }) => results.map(({ file: _file, ...result }) => result);

  it.each(['SIGINT', 'SIGKILL'])('shows a violation at once, and after %s ends as a plain one does', async (signal) => {
    const space = workspace();
    const { child, output, finished } = space.start(`${command} --jobs 1 --out out`);
    await until(() => output.stderr.includes('To see it again') && linesOf(space, 'out/journal.ndjson') > 30);
    child.kill(signal);
    const stopped = await finished;
    expect(stopped.signal).toBe(signal);
    if (signal === 'SIGINT') expect(stopped.stderr).toContain(`give the same command again: biglock ${command}`);
    expect(readdirSync(space.path('out'))).toEqual([expect.stringMatching(/^fuzz-none-/), 'journal.ndjson']);

    const [resumed, plain] = await Promise.all([space.run(`${command} --jobs 2 --out out`), space.run(command)]);
    expect([resumed.status, resumed.stderr]).toEqual([1, expect.stringMatching(/Resuming: \d+ of 300 cases/)]);
    expect(substance(resumed.json())).toEqual(substance(plain.json()));
    expect(space.has('out/journal.ndjson')).toBe(false);
  });

  it(
    'is the same when sharded and merged, though a shard finds a later violation first',
    { tags: ['slowest'] },
    async () => {
      const { run } = workspace();
      const [plain] = await Promise.all([
        run(command),
        ...[1, 2, 3].map((n) => run(`${command} --shard ${n}/3 --out parts`)),
      ]);
      const merged = await run('report parts --format json');
      expect([merged.status, plain.status]).toEqual([1, 1]);
      expect(substance(merged.json())).toEqual(substance(plain.json()));
    },
  );

  it('is not merged from shards whose plug-ins differ', async () => {
    const { run, write } = workspace();
    for (const index of [1, 2]) {
      write('p.ts', `console.assert(${index});\nexport default { locks: [] };`);
      await run(`fuzz --strategy bkl --runs 2 --plugin p.ts --shard ${index}/2 --out parts`);
    }
    expect(await run('report parts')).toMatchObject({ status: 2, stderr: expect.stringContaining('plug-ins') });
  });
});

it.each(['check shared-endpoint --strategy none', 'fuzz --strategy none', 'fuzz --strategy none --out results/x'])(
  '%s shows a violation that it cannot save',
  async (command) => {
    const { status, stdout, stderr } = await workspace({ results: 'a file' }).run(command);
    expect([status, stderr]).toEqual([1, expect.stringContaining('not saved')]);
    expect(stdout).toMatch(/Violation[^]*core 0/);
  },
);

it.each([
  ['check shared-endpoint --strategy none', 1],
  ['run ipc --cores 1 --ops 2', 2],
  ['trace ipc --ops 2', 2],
])('%s leaves no half-written file on a disk that fills up', (command, expected) => {
  const { folder, path } = workspace();
  const limited = ['-c', `ulimit -f 1; exec "$0" "$1" ${command} --out out`, process.execPath, `${BUILD}/biglock.cjs`];
  const { status, stderr } = spawnSync('sh', limited, { cwd: folder, encoding: 'utf8' });
  expect([status, stderr]).toEqual([expected, expect.stringContaining('Cannot write out/')]);
  expect(readdirSync(path('out')).filter((name) => name !== 'journal.ndjson')).toEqual([]);
});

it.each(['stderr', 'stdout'])('finishes and saves when %s is a closed pipe', async (stream) => {
  const { start, has } = workspace();
  const { child, finished } = start('run ipc --machine sabre --cores 1 --ops 5 --out out');
  child[stream].destroy();
  expect([(await finished).status, has('out/results.json')]).toEqual([0, true]);
});

it('does not take old shards for a newer whole result', async () => {
  const { run, read, has } = workspace({ 'e.json': tiny({ cores: [1, 2] }) });
  for (const options of ['--shard 1/2', '--shard 2/2', '--ops 9']) await run(`experiment e.json ${options}`);
  const before = read('results/e/results.json');
  const { status, stderr } = await run('report results/e');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/results\/e\/results.json.*shard-1-of-2/)]);
  expect([read('results/e/results.json'), has('results/e/earlier')]).toEqual([before, false]);
});

it.each([
  ['a file', "Number(readFileSync('cycles.txt', 'utf8'))"],
  ['an environment variable', 'Number(process.env.CYCLES)'],
  ['`env` of node:process', 'Number(env.CYCLES)'],
  ['the presence of a file', "existsSync('stop') ? 1000 : 10"],
])('runs old rows again if %s that a plug-in reads has changed', async (_, cycles) => {
  const plugin = `
import { existsSync, readFileSync } from 'node:fs';
import { env } from 'node:process';
import { defineWorkload } from 'biglock';

function plan({ memory, cores }) {
  const cycles = ${cycles};
  if (cores === 1 && existsSync('stop')) process.kill(process.pid, 'SIGKILL');
  function* work(cpu) {
    do yield* cpu.work(cycles);
    while (yield* cpu.completeOperation());
  }
  return { image: { memory, cores: Array(cores).fill(work) } };
}
export default { workloads: [defineWorkload({ name: 'w', description: '', plan })] };`;
  const { run, write, path } = workspace({ 'p.ts': plugin, 'cycles.txt': '1000', stop: '' });
  const command = 'run w --plugin p.ts --cores 1-3 --ops 5 --jobs 1 --format json';
  expect((await run(command, { env: { CYCLES: '1000' } })).signal).toBe('SIGKILL');
  rmSync(path('stop'));
  write('cycles.txt', '10');
  const { stderr, json } = await run(command, { env: { CYCLES: '10' } });
  expect(stderr).toBe('Nothing is resumed: p.ts uses node:fs, so what it reads may change between runs.\n');
  expect(json().rows.map(({ metrics }) => metrics.cyclesPerOp < 100)).toEqual([true, true, true]);
});

it('keeps both whole when two experiments write to one folder at once', async () => {
  const titles = ['Alpha', 'Beta', 'Gamma'];
  const { run, read } = workspace(Object.fromEntries(titles.map((title) => [`${title}.json`, tiny({ title })])));
  const all = await Promise.all(titles.map((title) => run(`experiment ${title}.json --out out`)));
  expect(all.map(({ status }) => status)).toEqual([0, 0, 0]);
  const found = ['out', 'out/earlier/1', 'out/earlier/2'].map((folder) => {
    const { title } = JSON.parse(read(`${folder}/results.json`)).experiment;
    expect(read(`${folder}/report.html`)).toContain(title);
    return title;
  });
  expect(found.sort()).toEqual(titles);
});

describe("the user's own files", () => {
  it('stay where they are', async () => {
    const { run, read, has } = workspace({ 'e.json': tiny(), 'charts/1-mine.svg': 'mine', 'journal.ndjson': 'mine' });
    for (const ops of [2, 3]) expect((await run(`experiment e.json --ops ${ops} --svg --out .`)).status).toBe(0);
    expect([read('charts/1-mine.svg'), read('journal.ndjson')]).toEqual(['mine', 'mine']);
    expect(has('earlier/1/results.json') && has('earlier/1/charts')).toBe(true);
  });

  it.each([
    ['run ipc --cores 1 --ops 2', 'report.html'],
    ['fuzz --runs 1', 'results.json'],
    ['trace ipc --ops 2', 'trace.json'],
  ])('are not replaced by %s', async (command, name) => {
    const { run, read } = workspace({ [name]: 'mine' });
    const { status, stderr } = await run(`${command} --out .`);
    expect([status, stderr, read(name)]).toEqual([2, expect.stringContaining('biglock did not write it'), 'mine']);
  });
});

it('shows the searches that had finished before Ctrl-C', async () => {
  const { child, output, finished } = workspace().start('check mutex --lock mcs --cores 2,8 --set rounds=3');
  await until(() => output.stderr.includes('states'));
  child.kill('SIGINT');
  const { signal, stdout, stderr } = await finished;
  expect([signal, stderr]).toEqual(['SIGINT', expect.stringContaining('Stopped with 1 of 2 finished')]);
  expect(stdout).toMatch(/mcs +2 .* pass/);
});

it.each(['check', 'fuzz'])(
  'keeps what %s has found, if Ctrl-C comes while it looks for a plainer case',
  async (command) => {
    const { child, output, finished } = workspace({
      'slow.ts': `import { defineScenario } from 'biglock';
      function setUp({ memory, cores }) {
        if (cores === 1) console.error('plainer');
        if (cores === 1) new Function('for (;;);')();
        return { image: { memory, cores: Array(cores).fill(function* () {}) }, verify: () => false };
      }
      export default { scenarios: [defineScenario({ name: 'slow', description: 'a test', minCores: 1, setUp })] };`,
    }).start(`${command} slow --plugin slow.ts`);
    await until(() => output.stderr.includes('plainer'));
    child.kill('SIGINT');
    const { signal, stdout } = await finished;
    expect([signal, stdout]).toEqual(['SIGINT', expect.stringMatching(/Violation of assertion[^]*To see it again/)]);
  },
);

it('says what a pass covered, and with --detail and in JSON what it did not', async () => {
  const { run } = workspace();
  const command = 'check mutex --lock tas --memory arm';
  const [brief, detailed, json] = await Promise.all(
    ['', '--detail', '--format json'].map((more) => run(`${command} ${more}`)),
  );
  expect(brief.stdout).toMatch(/\nCovered: every interleaving of 2 cores under arm.* --detail lists what was not\.\n$/);
  expect(detailed.stdout.replace(/\s+/g, ' ')).toContain(json.json().results[0].scope);
  expect(detailed.stdout).toContain('Not covered:');
});
