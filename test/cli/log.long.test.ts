import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createProgram } from '../../cli/program.ts';
import { biglock, ROOT, workspace } from './biglock.ts';

const SWEEP = 'run spinlock --lock ticket --cores 1-4 --ops 5 --format csv';
const LITMUS = 'X86 One\n{ x=0; }\n P0 ;\n MOV [x],$1 ;\nexists (x=1)\n';

/** Throws if any line is not JSON. */
const eventsOf = ({ stderr }) =>
  stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const only = (name, result) => eventsOf(result).filter(({ event }) => event === name);

it('is an option of every command', () => {
  for (const command of createProgram().commands) expect(command.helpInformation()).toContain('--log-level');
});

it("binds a point's settings, the shard and the command to its events, and leaves the result alone", async () => {
  const plain = await biglock(`${SWEEP} --shard 2/2`);
  const logged = await biglock(`${SWEEP} --shard 2/2 --log-level DEBUG`);
  expect(logged.stdout).toBe(plain.stdout);
  expect(plain.stderr).not.toContain('{');
  for (const event of eventsOf(logged)) expect(event).toMatchObject({ command: 'run', shard: '2/2' });
  expect(only('job-started', logged)).toHaveLength(2);
  expect(only('job-finished', logged)).toMatchObject([
    {
      job: 'measure',
      settings: { machine: 'haswell', lock: 'ticket', cores: 4 },
      verdict: 'valid',
      finished: 1,
      total: 2,
    },
    { job: 'measure', settings: { cores: 2 }, finished: 2 },
  ]);
  expect(eventsOf(logged).at(-1)).toMatchObject({ event: 'command-finished', status: 0 });
});

it('draws no bar on a terminal', async () => {
  const { run, path } = workspace({ 'tty.cjs': 'process.stderr.isTTY = true;' });
  const env = { NODE_OPTIONS: `--require ${path('tty.cjs')}` };
  expect((await run(SWEEP, { env })).stderr).toContain('\x1b[');
  expect(only('job-finished', await run(`${SWEEP} --log-level info`, { env }))).toHaveLength(4);
});

it('logs each fuzz batch, check variant and litmus file', async () => {
  const { run } = workspace({ 'one.litmus': LITMUS });
  const jobsOf = async (words) => only('job-finished', await run(`${words} --log-level info`));
  expect(await jobsOf('fuzz --strategy bkl --runs 1')).toMatchObject([
    { job: 'fuzz', settings: { strategy: 'bkl', first: 0, count: 1 }, verdict: 'pass' },
  ]);
  expect(await jobsOf('check mutex --lock tas,ticket --cores 2')).toMatchObject([
    { job: 'check', settings: { scenario: 'mutex', lock: 'tas' }, verdict: 'pass' },
    { job: 'check', settings: { scenario: 'mutex', lock: 'ticket' }, verdict: 'pass' },
  ]);
  expect(await jobsOf('litmus one.litmus')).toMatchObject([
    { job: 'litmus', settings: { file: 'one.litmus' }, verdict: 'yes' },
  ]);
});

it('shows only what went wrong at the level warn', async () => {
  const result = await biglock('check shared-endpoint --strategy none --format json --log-level warn');
  expect(result.status).toBe(1);
  expect(eventsOf(result)).toMatchObject([{ level: 40, verdict: 'violation', file: result.json().results[0].file }]);
});

it('makes events of notes and errors', async () => {
  const result = await biglock('run nothing --seed 1 --seed 2 --log-level info');
  expect(result).toMatchObject({ status: 2, stdout: '' });
  expect(only('message', result)).toMatchObject([
    { level: 30, msg: '--seed takes one value, so only the last one counts.' },
    { level: 50, msg: expect.stringContaining('Unknown workload "nothing"') },
  ]);
});

it('makes events of what a plug-in prints on a worker thread', async () => {
  const lock = readFileSync(join(ROOT, 'test/cli/fixtures/my-lock.ts'), 'utf8');
  const { run } = workspace({ 'p.ts': `${lock}\nconsole.log('loaded');` });
  const result = await run('run spinlock --plugin p.ts --lock mine --cores 1,2 --ops 5 --jobs 2 --log-level info');
  expect(only('message', result).filter(({ msg }) => msg === 'loaded').length).toBeGreaterThan(1);
});

it('refuses a level that it does not know', async () => {
  expect(await biglock('list --log-level inf')).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('Unknown value for --log-level "inf". Did you mean "info"?'),
  });
});
