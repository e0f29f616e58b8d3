import { appendFileSync, readdirSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { runExperiment } from '../../experiments/run.ts';
import { workspace } from './biglock.ts';

describe('a killed sweep', () => {
  /** Points run from most cores to fewest. At two cores, this one stalls for long enough to be killed. */
  const stalling = `
import { definePlugin, defineWorkload } from 'biglock';

function* work(cpu) {
  do yield* cpu.work(100, 'uniform');
  while (yield* cpu.completeOperation());
}

function plan({ memory, cores }) {
  if (cores === 2) {
    console.log('stalled');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
  }
  return { image: { memory, cores: Array(cores).fill(work) } };
}

export default definePlugin({ workloads: [defineWorkload({ name: 'stalling', description: '', plan })] });
`;
  const command = 'run stalling --plugin p.ts --cores 1-4 --ops 5 --jobs 1 --format json';

  async function killedHalfway(signal, plugin = stalling) {
    const space = workspace({ 'p.ts': plugin });
    const { child, output, finished } = space.start(command);
    await vi.waitUntil(() => output.stderr.includes('stalled'), { timeout: 60_000 }).finally(() => child.kill(signal));
    return { ...space, stopped: await finished };
  }

  it('resumes, though its last line is cut short, and gives the rows of a plain run', async () => {
    const { run, path } = await killedHalfway('SIGKILL');
    const [journal] = readdirSync(path('.cache/biglock'));
    appendFileSync(path(`.cache/biglock/${journal}`), '\n{"key":"12');
    const resumed = await run(command);
    const plain = await run(command);
    expect(resumed.stderr).toContain('Resuming: 2 of 4');
    expect(plain.stderr).toBe('stalled\n');
    expect(resumed.json().rows).toEqual(plain.json().rows);
  });

  it('starts again if a plug-in has changed', async () => {
    const { run, write } = await killedHalfway('SIGINT');
    write('p.ts', stalling.replace("100, 'uniform'", '7'));
    const { stderr, json } = await run(command);
    expect(stderr).toBe('stalled\n');
    expect(json().rows.filter(({ metrics }) => metrics.cyclesPerOp > 50)).toEqual([]);
  });

  it('does not promise to resume if a plug-in can reach Node', async () => {
    const { stopped } = await killedHalfway('SIGINT', stalling.replace('100,', 'Number(process.env.N ?? 100),'));
    expect(stopped.stderr).toContain('Stopped. The same command will start from the beginning: p.ts uses process');
  });
});

it('merges three shards that shared one folder into the results of a plain run', async () => {
  const experiment = {
    name: 'sharded',
    workload: 'spinlock',
    lock: ['ticket', 'mcs'],
    cores: '1-2',
    ops: 5,
    repeat: 2,
    explain: [{ cores: 2 }],
    claims: [{ says: 'It takes time', value: { metric: 'cyclesPerOp' }, atLeast: 1 }],
  };
  const { run, read } = workspace({ 'e.json': JSON.stringify(experiment) });
  const shards = await Promise.all(
    [1, 2, 3].map((index) => run(`experiment e.json --shard ${index}/3 --jobs 1 --out parts`)),
  );
  expect(shards.map(({ status }) => status)).toEqual([0, 0, 0]);

  const lacking = await run('report parts/results.json');
  expect(lacking.status).toBe(2);
  expect(lacking.stderr).toMatch(/Shards \d\/3, \d\/3 are missing/);

  expect((await run('report parts --out merged')).status).toBe(0);
  const merged = JSON.parse(read('merged/results.json'));
  const { rows, summaries, claims } = runExperiment({ ...experiment, explain: [] });
  expect(merged).toMatchObject({ shard: null, command: 'biglock experiment e.json', rows, summaries, claims });
  expect(merged.explanations.map(({ lock }) => lock)).toEqual(['ticket', 'mcs']);
});
