import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { run } from '../../experiments/run.ts';
import { biglock, workspace } from './biglock.ts';

describe('run', () => {
  it('prints, from worker threads, the rows that one thread gives', async () => {
    const { status, json } = await biglock('run ipc --strategy BKL,rtm --cores 1-2 --ops 10 --jobs 3 --format json');
    expect(status).toBe(0);
    expect(json()).toMatchObject({
      formatVersion: 1,
      host: { seconds: expect.any(Number) },
      command: 'biglock run ipc --strategy BKL,rtm --cores 1,2 --ops 10',
      machines: [{ name: 'haswell', lineBytes: 64 }],
    });
    expect(json().rows).toEqual(run({ workload: 'ipc', strategy: 'bkl,rtm', cores: '1-2', ops: 10 }));
  });

  it('prints CSV, and its notes on standard error', async () => {
    const { stdout, stderr } = await biglock('run ipc --machine sabre --cores 1 --ops 5 --jobs 1 --format csv');
    const [head, ...lines] = stdout.trim().split('\n');
    expect(head).toMatch(/^workload,machine,strategy,lock,cores,params\.delay,.*,opsPerSecond,.*,aborts\.conflict,/);
    expect(lines.map((line) => line.split(',')[2])).toEqual(['none', 'bkl', 'fine']);
    expect(stderr).toMatch(/rtm is left out/);
  });

  it('exits with 1 for an invalid run, and says what broke', async () => {
    const { status, stdout } = await biglock('run ipc --strategy none --cores 8 --set placement=shared-server');
    expect(status).toBe(1);
    expect(stdout).toMatch(/^1 invalid run\n +strategy=none cores=8: [\w-]+: [^]*none +8 +invalid/);
  });

  it("explains a run in the source's own names", async () => {
    const { stdout } = await biglock(
      'run ipc --strategy rtm --cores 2 --ops 20 --set layout=packed --profile --contention --jobs 1',
    );
    expect(stdout).toMatch(/% +replyRecvFastpath +syscalls\/fastpath\.ts/);
    expect(stdout).toMatch(/false +\S+ +endpoint#0, endpoint#1/);
  });

  it.each([
    ['run ipc --cores 2000', /from 1 to 1,024/],
    ['run ipc --core 2', /Did you mean --cores/],
    ['run ipc --shard 4/3', /from 1 to 3/],
    ['run spinlock --machine sabre --set elide=true --jobs 2', /needs RTM/],
  ])('refuses %s', async (words, message) => {
    const { status, stdout, stderr } = await biglock(words);
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^ +at /m);
  });
});

describe('experiment', () => {
  const file = `
workload: spinlock
lock: ticket
cores: 1-2
ops: 10
explain: []
claims:
  - { says: Nothing is free, value: { where: { cores: 1 }, metric: cyclesPerOp }, atLeast: 1 }
  - { says: Two cores are free, value: { where: { cores: 2 }, metric: cyclesPerOp }, atMost: 1 }
`;

  it('judges claims, writes its files, and keeps earlier results that differ', async () => {
    const { run, read, path } = workspace({ 'mine.yaml': file });
    const first = await run('experiment mine.yaml --jobs 1 --svg');
    expect(first.status).toBe(1);
    expect(first.stdout).toMatch(
      /^Claims that hold: 1 of 2\. Failed: 1\.\n +holds +Nothing is free[^]*FAILS +Two cores[^]*─+ ticket[^]*Report: results\/mine\/report\.html/,
    );
    expect(read('results/mine/results.csv').trim().split('\n')).toHaveLength(3);
    expect(read('results/mine/report.html')).toContain('biglock experiment mine.yaml');
    expect(read('results/mine/charts/1-throughput.svg')).toMatch(/^<svg/);
    expect(existsSync(path('results/mine/journal.ndjson'))).toBe(false);
    const earlier = read('results/mine/results.json');

    const second = await run('experiment mine.yaml --jobs 1 --cores 1');
    expect(second.status).toBe(0);
    expect(second.stdout).toMatch(/skipped +Two cores/);
    expect(second.stderr).toContain('results/mine/earlier/1');
    expect(read('results/mine/earlier/1/results.json')).toBe(earlier);
  });
});

it('lists what has a name', async () => {
  const listed = (await biglock('list --format json')).json();
  expect(listed.workloads[0]).toMatchObject({
    name: 'ipc',
    parameters: expect.arrayContaining([expect.objectContaining({ name: 'delay', default: 0 })]),
  });
  for (const [kind, name] of Object.entries({
    machines: 'sabre',
    strategies: 'fine',
    locks: 'k42',
    experiments: 'mail',
  })) {
    expect(listed[kind].map((each) => each.name)).toContain(name);
  }
});
